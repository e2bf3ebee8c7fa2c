// The opening examples, with variables that work as they stand.

import { send, viewer } from "./session.js";

/** @typedef {{ name: string, query: string, variables: string }} Example */
/** @typedef {{ archived: boolean }} Archivable */
/** @typedef {{ id: string, project: Archivable & { company: Archivable } }} Task */

/** @param {number} daysFromToday @returns {string} */
function day(daysFromToday) {
  const now = new Date();
  return new Date(Date.UTC(now.getFullYear(), now.getMonth(), now.getDate() + daysFromToday)).toISOString().slice(0, 10);
}

/** @returns {Promise<Example[]>} */
export async function loadExamples() {
  const sinceMonday = (new Date().getDay() + 6) % 7;
  /** @type {Record<string, string>} */
  const known = { login: "admin", today: day(0), monday: day(-sinceMonday), sunday: day(6 - sinceMonday) };
  const text = await (await fetch("playground/examples.graphql")).text();
  return text.split(/\r?\n\r?\n/).map((query) => {
    const names = [...query.matchAll(/\$(\w+):/g)].map((match) => match[1] ?? "");
    const variables = Object.fromEntries(names.map((name) => [name, known[name] ?? ""]));
    const name = /^(?:query|mutation) (\w+)/m.exec(query)?.[1] ?? "";
    return { name, query, variables: JSON.stringify(variables, null, 2) };
  });
}

/** @returns {Promise<string | undefined>} */
async function firstOpenTask() {
  const query = "{ tasks(filter: { archived: false }) { nodes { id project { archived company { archived } } } } }";
  const tasks = /** @type {{ nodes: Task[] } | undefined} */ ((await send({ query })).data?.tasks);
  return tasks?.nodes.find(({ project }) => !project.archived && !project.company.archived)?.id;
}

/**
 * Sends a request, after filling in the ids that an example cannot know before the sign-in.
 * @param {import("./session.js").Request} request @param {Record<string, string>} [headers]
 * @returns {Promise<import("./session.js").Result>}
 */
export async function run(request, headers) {
  const variables = { ...request.variables };
  if (variables.taskId === "") variables.taskId = (await firstOpenTask()) ?? "";
  if (variables.userId === "") variables.userId = (await viewer())?.id ?? "";
  return send({ ...request, variables }, headers);
}
