// Reports through the whole server, beside the bare SQL of a plain GROUP BY.

import assert from "node:assert/strict";

import { inMilliseconds, inTurn, latency, print, saving } from "./measure.ts";
import type { Tasktime } from "./tasktime.ts";
import { YEAR_BY_PROJECT, report } from "./work.ts";

type Rows = { totals: { seconds: number } }[];

export async function compareReports(ours: Tasktime): Promise<void> {
  const { engine } = ours;
  const logs = "task_logs l JOIN tasks t ON t.id = l.task_id";
  const by = (group: string): string => `SELECT SUM(l.seconds), ${group} FROM task_logs l GROUP BY 2`;
  const cases = [
    {
      name: "A year by project and month",
      query: YEAR_BY_PROJECT,
      plain: `SELECT SUM(l.seconds), t.project_id, ${engine.month} FROM ${logs}
        WHERE l.date BETWEEN '2024-01-01' AND '2024-12-31' GROUP BY 2, 3`,
    },
    {
      name: "All-time totals of every company",
      query: "{ list: companies { rows: nodes { name totals { seconds } } } }",
      plain: `SELECT SUM(l.seconds), p.company_id FROM ${logs} JOIN projects p ON p.id = t.project_id GROUP BY 2`,
    },
    { name: "All years by week", query: report("WEEK"), plain: by(engine.week) },
    { name: "All years by day", query: report("DAY"), plain: by("l.date") },
    { name: "All years by tag", query: report("TAG"), plain: by("l.tags") },
  ];
  for (const { name, query, plain } of cases) {
    const reported = (await ours.ask<{ list: { rows: Rows } }>(query)).list.rows.map((row) => row.totals.seconds);
    const summed = (await engine.sql(plain)).trim().split("\n").map((line) => parseInt(line));
    assert.deepEqual(reported.sort(), summed.sort());

    const { server, bare } = await inTurn({ server: latency(ours.repeat(query, "seconds")), bare: () => engine.time(plain) });
    print(`${name}, ${engine.name}`, inMilliseconds(server), `GROUP BY ${inMilliseconds(bare)}`, saving(server, bare));
  }
}
