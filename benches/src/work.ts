// The requests that several sections send to our server.

import type { Load } from "./measure.ts";
import type { Tasktime } from "./tasktime.ts";

export const LOG = "id date seconds description task { name project { name company { name } } }";

/** The newest 50 of all the logs that the viewer sees, and that match. */
export const page = (filter = ""): string => `{ list: taskLogs(filter: { ${filter} }, order: DESC, first: 50) { rows: nodes { ${LOG} } } }`;

export const report = (groupBy: string, filter = "", fields = "period tag"): string =>
  `{ list: report(filter: { ${filter} }, groupBy: [${groupBy}]) { rows { ${fields} totals { seconds } } } }`;

export const YEAR = 'from: "2024-01-01", to: "2024-12-31"';
export const YEAR_BY_PROJECT = report("PROJECT, MONTH", YEAR, "project { name } period");

export function newestLogs(ours: Tasktime): Load {
  const query = `query ($user: ID!) { logs: taskLogs(filter: { userId: $user }, order: DESC, first: 50) { nodes { ${LOG} } } }`;
  return ours.load(ours.members.map(({ id, token }) => ({ token, query, variables: { user: id } })), "company");
}

/** The last page of that list, reached by its cursor. */
export async function oldestLogs(ours: Tasktime): Promise<Load> {
  const list = "taskLogs(filter: { userId: $user }, order: DESC";
  const query = `query ($user: ID!, $after: String) { logs: ${list}, first: 50, after: $after) { nodes { ${LOG} } } }`;
  const find = `query ($user: ID!) { logs: ${list}, last: 51) { pageInfo { startCursor } } }`;
  const calls = [];
  for (const { id, token } of ours.members) {
    const { logs } = await ours.ask<{ logs: { pageInfo: { startCursor: string } } }>(find, { user: id });
    calls.push({ token, query, variables: { user: id, after: logs.pageInfo.startCursor } });
  }
  return ours.load(calls, "company");
}

export const CREATE = `mutation ($task: ID!) {
  taskLogCreate(input: { taskId: $task, date: "2025-12-31", minutes: 30, description: "Benchmark" }) { success taskLog { id } }
}`;

export async function createLogs(ours: Tasktime): Promise<Load> {
  const tasks = await ours.ids("tasks");
  return ours.load(ours.members.map(({ token }, n) => ({ token, query: CREATE, variables: { task: tasks[n] } })), '"success":true');
}
