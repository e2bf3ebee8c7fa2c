// The small console that needs nothing from elsewhere.

import { element, show } from "./elements.js";
import { run } from "./examples.js";
import { parseJson } from "./session.js";
import { subscribe } from "./subscriptions.js";

const MAX_EVENTS = 50;
const STORAGE_KEY = "tasktime.playground.console";

const pretty = (/** @type {unknown} */ value) => JSON.stringify(value, null, 2);

/** @param {string} query @returns {boolean} */
function isSubscription(query) {
  let outline = query.replace(/"""[^]*?"""|"(?:\\.|[^"\\])*"|#.*/g, "");
  while (/{[^{}]*}/.test(outline)) outline = outline.replace(/{[^{}]*}/g, ";");
  return /(^|;)\s*subscription\b/.test(outline);
}

/**
 * Shows the newest events first.
 * @param {import("./session.js").Request} request @param {HTMLElement} output @param {() => void} onEnd
 */
function follow(request, output, onEnd) {
  /** @type {string[]} */
  let events = [];
  const add = (/** @type {unknown} */ event) => {
    events = [pretty(event), ...events.slice(0, MAX_EVENTS - 1)];
    output.textContent = events.join("\n\n");
  };
  output.textContent = "Connecting…";
  return subscribe(request, {
    started: () => {
      if (events.length === 0) output.textContent = "Waiting for a change…";
    },
    next: add,
    error: (cause) => {
      add(cause);
      onEnd();
    },
  });
}

/** @param {string} text @returns {Record<string, unknown>} */
function readVariables(text) {
  try {
    return /** @type {Record<string, unknown>} */ (parseJson(text.trim() || "{}"));
  } catch (cause) {
    throw new Error(`The variables are not JSON. ${String(cause)}`, { cause });
  }
}

/** @param {import("./examples.js").Example[]} examples */
export function startConsole(examples) {
  const form = element("request", HTMLFormElement);
  const choice = element("example", HTMLSelectElement);
  const query = element("query", HTMLTextAreaElement);
  const variables = element("variables", HTMLTextAreaElement);
  const result = element("result", HTMLElement);
  const stopper = element("stop", HTMLButtonElement);
  /** @type {{ unsubscribe(): void } | undefined} */
  let subscription;
  const stop = () => {
    subscription?.unsubscribe();
    stopper.hidden = true;
  };
  // What was typed over each example outlasts a reload, as the session does, unless it may hold a password.
  const kept = /** @type {{ chosen?: string, edited: Record<string, { query: string, variables: string }> }} */ (
    parseJson(sessionStorage.getItem(STORAGE_KEY) ?? '{ "edited": {} }')
  );
  const keep = () => {
    const harmless = Object.entries(kept.edited).filter(([, texts]) => !/password/i.test(texts.query + texts.variables));
    sessionStorage.setItem(STORAGE_KEY, JSON.stringify({ chosen: choice.value, edited: Object.fromEntries(harmless) }));
  };
  const choose = () => {
    const texts = kept.edited[choice.value] ?? examples[choice.selectedIndex];
    query.value = texts?.query ?? "";
    variables.value = texts?.variables ?? "";
    keep();
  };
  choice.append(...examples.map(({ name }) => new Option(name, name, false, name === kept.chosen)));
  choice.addEventListener("change", choose);
  for (const box of [query, variables]) {
    box.addEventListener("input", () => {
      kept.edited[choice.value] = { query: query.value, variables: variables.value };
      keep();
    });
  }
  choose();
  stopper.addEventListener("click", stop);
  form.addEventListener("keydown", (event) => {
    if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) form.requestSubmit();
  });
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    stop();
    result.textContent = "";
    show(result, async () => {
      const request = { query: query.value, variables: readVariables(variables.value) };
      if (!isSubscription(request.query)) return pretty(await run(request));
      subscription = follow(request, result, stop);
      stopper.hidden = false;
      return undefined;
    });
  });
}
