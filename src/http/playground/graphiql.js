// Loads GraphiQL and connects it to the session.

import { element } from "./elements.js";
import { run } from "./examples.js";
import { parseJson } from "./session.js";
import { subscribe } from "./subscriptions.js";

/** @typedef {import("./session.js").Request} Request */
/** @typedef {{ operation?: string, name?: { value: string } }} Definition */
/** @typedef {import("./subscriptions.js").Observer} Observer */
/**
 * @typedef {object} Libraries
 * @property {{ GraphQL: { parse(text: string): { definitions: Definition[] } } }} [GraphiQL]
 * @property {{ createElement(type: unknown, props: object): unknown }} React
 * @property {{ createRoot(target: Element, options?: object): { render(tree: unknown): void } }} ReactDOM
 */

const libraries = /** @type {Libraries} */ (/** @type {unknown} */ (window));

/** @param {{ url: string, integrity: string }} asset @returns {Promise<unknown>} */
function load({ url, integrity }) {
  const tag = url.endsWith(".css")
    ? Object.assign(document.createElement("link"), { rel: "stylesheet", href: url })
    : Object.assign(document.createElement("script"), { async: false, src: url });
  return new Promise((onload, onerror) => {
    document.head.append(Object.assign(tag, { integrity, crossOrigin: "anonymous", onload, onerror }));
  });
}

/** @param {string} query @returns {Definition[]} none where it does not parse, which the server will explain */
function operationsIn(query) {
  try {
    return libraries.GraphiQL?.GraphQL.parse(query).definitions.filter((definition) => definition.operation) ?? [];
  } catch {
    return [];
  }
}

/** @param {Request} request @param {{ headers?: Record<string, string> }} [options] @returns {unknown} */
function fetcher(request, options) {
  // Just after an edit or a change of tab, GraphiQL still names the operation of the text before.
  const operations = operationsIn(request.query);
  const chosen = operations.length === 1 ? operations[0] : operations.find(({ name }) => name?.value === request.operationName);
  const named = { ...request, operationName: chosen?.name?.value };
  if (chosen?.operation !== "subscription") return run(named, options?.headers);
  return { subscribe: (/** @type {Observer} */ observer) => subscribe(named, observer) };
}

/** @param {import("./examples.js").Example[]} examples @returns {Promise<void>} rejects where GraphiQL cannot load */
export async function startGraphiql(examples) {
  const assets = /** @type {{ url: string, integrity: string }[]} */ (parseJson(element("assets", HTMLScriptElement).text));
  await Promise.all(assets.map(load));
  const { GraphiQL, React, ReactDOM } = libraries;
  if (!GraphiQL) throw new Error("GraphiQL did not start");
  // GraphiQL takes the first tab's query from `defaultTabs`, but its variables only from here.
  if (!sessionStorage.getItem("graphiql:tabState")) sessionStorage.setItem("graphiql:variables", examples[0]?.variables ?? "");
  // The tab's own storage, since the SignIn example's variables hold a password.
  const props = { fetcher, defaultTabs: examples, storage: sessionStorage, defaultEditorToolsVisibility: "variables" };
  const root = element("graphiql", HTMLElement);
  root.hidden = false;
  ReactDOM.createRoot(root).render(React.createElement(GraphiQL, props));
}
