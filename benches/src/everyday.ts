// The picker, and changes to 10,000 logs at once.

import assert from "node:assert/strict";

import { writesDuring } from "./bystander.ts";
import { alternate, median, milliseconds, print } from "./measure.ts";
import type { Tasktime } from "./tasktime.ts";

const MOST_LOGS = 10_000;
const SEARCHES = ["", "task", "proj 1 task 2", "company 17", "nothing"];

export async function measurePicker(ours: Tasktime): Promise<void> {
  const query = "query ($search: String) { taskSuggestions(search: $search) { id name project { name company { name } } } }";
  const calls = ours.members.map(({ token }, n) => ({ token, query, variables: { search: SEARCHES[n % SEARCHES.length] } }));
  const { picker } = await alternate({ picker: ours.load(calls, "taskSuggestions") }, 1);
  print(`Task suggestions, ${ours.engine.name}`, `${picker.median.toFixed(1)} ms, p99 ${picker.p99.toFixed(1)} ms`, "", "");
}

/** Each round takes other logs: those of a fortnight, which are spread over most users and tasks. */
export async function measureBulkChanges(ours: Tasktime): Promise<void> {
  const [task] = await ours.ids("tasks");
  const times: Record<string, number[]> = {};
  const change = async (name: string, field: string): Promise<void> => {
    const query = `mutation { result: ${field} { success count } }`;
    const taken = await milliseconds(async () => {
      assert.deepEqual(await ours.ask(query), { result: { success: true, count: MOST_LOGS } });
    });
    (times[name] ??= []).push(taken);
  };
  const writes = await writesDuring(ours, async () => {
    for (const month of ["01", "03", "05", "07", "09"]) {
      const filter = `filter: { from: "2023-${month}-01", to: "2023-${month}-14" }`;
      await fillUp(ours, filter, `taskId: "${task ?? ""}", date: "2023-${month}-01", minutes: 5`);
      await change("Moving and tagging", `taskLogsUpdate(${filter}, input: { taskId: "${task ?? ""}", addTags: ["moved"] })`);
      await change("Deleting", `taskLogsDelete(${filter}, expectedCount: ${MOST_LOGS})`);
    }
  });
  for (const [name, taken] of Object.entries(times)) {
    print(`${name} 10,000 logs, ${ours.engine.name}`, `${median(taken).toFixed(0)} ms, at most ${Math.max(...taken).toFixed(0)} ms`, writes, "");
  }
}

/** Adds logs until the filter matches as many as one call may change. */
async function fillUp(ours: Tasktime, filter: string, log: string): Promise<void> {
  const { taskLogs } = await ours.ask<{ taskLogs: { totalCount: number } }>(`{ taskLogs(${filter}) { totalCount } }`);
  await ours.ask(`mutation { taskLogsSave(input: { create: [${`{ ${log} }`.repeat(MOST_LOGS - taskLogs.totalCount)}] }) { success } }`);
}
