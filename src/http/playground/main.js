import { startConsole, startSignInBar } from "./console.js";
import { element } from "./elements.js";
import { loadExamples } from "./examples.js";
import { startGraphiql } from "./graphiql.js";

startSignInBar();
const examples = await loadExamples();
startConsole(examples);
try {
  await startGraphiql(examples);
  element("console", HTMLElement).hidden = true;
} catch {
  element("graphiql", HTMLElement).hidden = true;
  element("notice", HTMLElement).textContent =
    "GraphiQL could not be loaded, so this is the built-in console. To use GraphiQL offline, see --playground-assets.";
}
