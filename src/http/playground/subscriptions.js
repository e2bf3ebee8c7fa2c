// Subscriptions over a WebSocket, for GraphiQL and the console alike.

import { parseJson, tokens, viewer } from "./session.js";

/** @typedef {{ next(value: unknown): void, error(cause: unknown): void, started?(): void }} Observer */

/** @param {import("./session.js").Request} payload @param {Observer} observer @returns {{ unsubscribe(): void }} */
export function subscribe(payload, observer) {
  const socket = new WebSocket(new URL("graphql", location.href).href.replace(/^http/, "ws"), "graphql-transport-ws");
  const say = (/** @type {object} */ message) => {
    socket.send(JSON.stringify(message));
  };
  const unsubscribe = () => {
    socket.onclose = socket.onmessage = null;
    socket.close();
  };
  socket.onopen = async () => {
    // Any request renews a token that has expired.
    await viewer().catch(() => undefined);
    say({ type: "connection_init", payload: { Authorization: `Bearer ${tokens()?.accessToken ?? ""}` } });
  };
  socket.onmessage = (/** @type {MessageEvent<string>} */ event) => {
    const message = /** @type {{ type: string, payload?: unknown }} */ (parseJson(event.data));
    if (message.type === "connection_ack") {
      say({ type: "subscribe", id: "1", payload });
      // Messages are read in order, so its answer shows that the subscription is in force.
      say({ type: "ping" });
    }
    if (message.type === "ping") say({ type: "pong" });
    if (message.type === "pong") observer.started?.();
    if (message.type === "next") observer.next(message.payload);
    if (message.type === "error" || message.type === "complete") {
      unsubscribe();
      observer.error(message.payload ?? { message: "The subscription has ended." });
    }
  };
  socket.onclose = (event) => {
    observer.error({ message: `The socket closed${event.reason && `: ${event.reason}`}. Are you signed in?` });
  };
  return { unsubscribe };
}
