// The opening examples, and the variables that let them and the manual's run as they stand.

import { send, tokens, viewer } from "./session.js";

/** @typedef {{ name: string, query: string, variables: string }} Example */
/** @typedef {{ id: string, project: { id: string, company: { id: string } } }} Task */

/** @param {number} daysFromToday @returns {string} */
function day(daysFromToday) {
  const now = new Date();
  return new Date(Date.UTC(now.getFullYear(), now.getMonth(), now.getDate() + daysFromToday)).toISOString().slice(0, 10);
}

/** @returns {Record<string, string>} */
function days() {
  const sinceMonday = (new Date().getDay() + 6) % 7;
  return { today: day(0), monday: day(-sinceMonday), sunday: day(6 - sinceMonday) };
}

/** @param {string} query @returns {string[]} */
function variablesOf(query) {
  return [...query.matchAll(/\$(\w+)\s*:/g)].map((match) => match[1] ?? "");
}

/** @returns {Promise<Example[]>} */
export async function loadExamples() {
  /** @type {Record<string, string>} */
  const known = { login: "admin", type: "TaskLog", ...days() };
  const text = await (await fetch("playground/examples.graphql")).text();
  return text.split(/\r?\n\r?\n/).map((query) => {
    const variables = Object.fromEntries(variablesOf(query).map((name) => [name, known[name] ?? ""]));
    const name = /^(?:query|mutation|subscription) (\w+)/m.exec(query)?.[1] ?? "";
    return { name, query, variables: JSON.stringify(variables, null, 2) };
  });
}

/** @returns {Promise<Task | undefined>} the one that the viewer used last, or any that takes time */
async function likelyTask() {
  const { data } = await send({ query: "{ taskSuggestions(first: 1) { id project { id company { id } } } }" });
  return /** @type {Task[] | undefined} */ (data?.taskSuggestions)?.[0];
}

/** @returns {Promise<string | undefined>} */
async function newestLogId() {
  const { data } = await send({ query: "{ taskLogs(last: 1) { nodes { id } } }" });
  return /** @type {{ nodes: { id: string }[] } | undefined} */ (data?.taskLogs)?.nodes[0]?.id;
}

/** @type {Map<string, () => string | undefined | Promise<string | undefined>>} */
const FILLERS = new Map(Object.entries({
  today: () => days().today,
  monday: () => days().monday,
  sunday: () => days().sunday,
  now: () => new Date().toISOString(),
  anHourAgo: () => new Date(Date.now() - 3_600_000).toISOString(),
  userId: async () => (await viewer())?.id,
  taskId: async () => (await likelyTask())?.id,
  projectId: async () => (await likelyTask())?.project.id,
  companyId: async () => (await likelyTask())?.project.company.id,
  logId: newestLogId,
}));

/**
 * Sends a request, after filling in the variables that are empty, or required and left out.
 * @param {import("./session.js").Request} request @param {Record<string, string>} [headers]
 * @returns {Promise<import("./session.js").Result>}
 */
export async function run(request, headers) {
  const variables = { ...request.variables };
  for (const [name, fill] of FILLERS) {
    const isRequired = new RegExp(`\\$${name}\\s*:\\s*\\w+\\s*!(?!\\s*=)`).test(request.query);
    if (variables[name] !== "" && (!isRequired || name in variables)) continue;
    variables[name] = (await fill()) ?? "";
    if (variables[name] === "" && tokens() && (await viewer())) return { errors: [{ message: `There is no record yet to fill $${name} with. Create one first.` }] };
  }
  return send({ ...request, variables }, headers);
}
