// Loads GraphiQL and connects it to the session.

import { element } from "./elements.js";
import { run } from "./examples.js";
import { parseJson, tokens } from "./session.js";

/** @typedef {import("./session.js").Request} Request */
/** @typedef {{ operation?: string, name?: { value: string } }} Definition */
/** @typedef {{ next(value: unknown): void, error(cause: unknown): void, complete(): void }} Observer */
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

/** @param {Request} payload @returns {{ subscribe(observer: Observer): { unsubscribe(): void } }} */
function subscription(payload) {
  return {
    subscribe(observer) {
      const socket = new WebSocket(new URL("graphql", location.href).href.replace(/^http/, "ws"), "graphql-transport-ws");
      const say = (/** @type {object} */ message) => {
        socket.send(JSON.stringify(message));
      };
      socket.onopen = () => {
        say({ type: "connection_init", payload: { Authorization: `Bearer ${tokens()?.accessToken ?? ""}` } });
      };
      socket.onmessage = (/** @type {MessageEvent<string>} */ event) => {
        const message = /** @type {{ type: string, payload?: unknown }} */ (parseJson(event.data));
        if (message.type === "connection_ack") say({ type: "subscribe", id: "1", payload });
        if (message.type === "next") observer.next(message.payload);
        if (message.type === "error") observer.error(message.payload);
      };
      socket.onclose = (event) => {
        observer.error({ message: `The socket closed: ${event.reason}. Are you signed in?` });
      };
      return {
        unsubscribe() {
          socket.onclose = null;
          socket.close();
        },
      };
    },
  };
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
  return chosen?.operation === "subscription" ? subscription(named) : run(named, options?.headers);
}

/** @param {import("./examples.js").Example[]} examples @returns {Promise<void>} rejects where GraphiQL cannot load */
export async function startGraphiql(examples) {
  const assets = /** @type {{ url: string, integrity: string }[]} */ (parseJson(element("assets", HTMLScriptElement).text));
  await Promise.all(assets.map(load));
  const { GraphiQL, React, ReactDOM } = libraries;
  if (!GraphiQL) throw new Error("GraphiQL did not start");
  // The tab's own storage, since the SignIn example's variables hold a password.
  const props = { fetcher, defaultTabs: examples, storage: sessionStorage, defaultEditorToolsVisibility: "variables" };
  const root = element("graphiql", HTMLElement);
  root.hidden = false;
  ReactDOM.createRoot(root).render(React.createElement(GraphiQL, props));
}
