// Reads that no index and no sum serves, beside a plain page.

import assert from "node:assert/strict";

import { median, milliseconds, print, ratio } from "./measure.ts";
import type { Tasktime } from "./tasktime.ts";
import { LOG } from "./work.ts";

const ROUNDS = 5;

const page = (filter: string): string => `{ list: taskLogs(filter: { ${filter} }, order: DESC, first: 50) { rows: nodes { ${LOG} } } }`;
const report = (group: string): string => `{ list: report(groupBy: [${group}]) { rows { period tag totals { seconds } } } }`;

const READS = [
  { name: "A search that matches nothing", query: page('search: "no such words"'), rows: 0 },
  { name: "A tag that matches nothing", query: page('tag: "no such tag"'), rows: 0 },
  { name: "All years by week", query: report("WEEK"), rows: 210 },
  { name: "All years by day", query: report("DAY"), rows: 1461 },
  { name: "All years by tag", query: report("TAG"), rows: 2 },
];

export async function measureSlowReads(ours: Tasktime): Promise<void> {
  const time = (query: string, rows: number): Promise<number> =>
    milliseconds(async () => {
      assert.equal((await ours.ask<{ list: { rows: unknown[] } }>(query)).list.rows.length, rows);
    });
  for (const { name, query, rows } of READS) {
    const times = { slow: [] as number[], plain: [] as number[] };
    for (let round = 0; round < ROUNDS; round++) {
      times.slow.push(await time(query, rows));
      for (let turn = 0; turn < ROUNDS; turn++) times.plain.push(await time(page(""), 50));
    }
    const [slow, plain] = [median(times.slow), median(times.plain)];
    print(`${name}, ${ours.engine.name}`, `${slow.toFixed(0)} ms`, `a plain page ${plain.toFixed(1)} ms`, ratio(slow, plain));
  }
}
