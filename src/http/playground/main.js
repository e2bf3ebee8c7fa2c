import { startConsole } from "./console.js";
import { element, show } from "./elements.js";
import { loadExamples } from "./examples.js";
import { startGraphiql } from "./graphiql.js";
import { startReference } from "./reference.js";
import { startSignInBar } from "./sign-in.js";

startSignInBar();
const examples = await loadExamples();
startConsole(examples);
show(element("schema", HTMLElement), () => startReference().then(() => undefined));
try {
  await startGraphiql(examples);
  element("console", HTMLElement).hidden = true;
} catch {
  element("graphiql", HTMLElement).hidden = true;
  element("notice", HTMLElement).textContent =
    "GraphiQL could not be loaded, so this is the built-in console. To use GraphiQL offline, see --playground-assets.";
}
