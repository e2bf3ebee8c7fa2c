// Reports through the whole server, beside the bare SQL of a plain GROUP BY.

import assert from "node:assert/strict";

import { alternate, median, print, ratio } from "./measure.ts";
import type { Tasktime } from "./tasktime.ts";

type Rows = { totals: { seconds: number } }[];

export async function compareReports(ours: Tasktime): Promise<void> {
  const { engine } = ours;
  const logs = "task_logs l JOIN tasks t ON t.id = l.task_id";
  const cases = [
    {
      name: "A year by project and month",
      query: `{ list: report(filter: { from: "2024-01-01", to: "2024-12-31" }, groupBy: [PROJECT, MONTH]) {
        rows { project { name } period totals { seconds } } } }`,
      plain: `SELECT SUM(l.seconds), t.project_id, ${engine.month} FROM ${logs}
        WHERE l.date BETWEEN '2024-01-01' AND '2024-12-31' GROUP BY 2, 3`,
    },
    {
      name: "All-time totals of every company",
      query: "{ list: companies { rows: nodes { name totals { seconds } } } }",
      plain: `SELECT SUM(l.seconds), p.company_id FROM ${logs} JOIN projects p ON p.id = t.project_id GROUP BY 2`,
    },
  ];
  for (const { name, query, plain } of cases) {
    const reported = (await ours.ask<{ list: { rows: Rows } }>(query)).list.rows.map((row) => row.totals.seconds);
    const summed = (await engine.sql(plain)).trim().split("\n").map((line) => parseInt(line));
    assert.deepEqual(reported.sort(), summed.sort());

    const { server } = await alternate({ server: ours.load([{ token: ours.admin, query, variables: {} }], "seconds") }, 1);
    const bare = median(await engine.time(plain, 7));
    print(`${name}, ${engine.name}`, `${server.median.toFixed(1)} ms`, `GROUP BY ${bare.toFixed(0)} ms`, ratio(bare, server.median));
  }
}
