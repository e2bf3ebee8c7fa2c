// Reads over all the logs, beside a plain page.

import assert from "node:assert/strict";

import { LOGS } from "./dataset.ts";
import { inMilliseconds, inTurn, latency, milliseconds, print, saving } from "./measure.ts";
import type { Tasktime } from "./tasktime.ts";
import { YEAR, page, report } from "./work.ts";

const READS = [
  { name: "A search that matches nothing", query: page('search: "no such words"'), rows: 0 },
  { name: "A search for one hit among common words", query: page('search: "with the client HIT"'), rows: 1 },
  { name: "A search that a fifth of the logs match", query: page('search: "review"'), rows: 50 },
  { name: "A tag that matches nothing", query: page('tag: "no such tag"'), rows: 0 },
  { name: "All years by week", query: report("WEEK"), rows: 210 },
];

/** No index and no sum serves these. */
const SLOW_READS = [
  { name: "A search of two letters that matches nothing", query: page('search: "zq"'), rows: 0 },
  { name: "The totals of a tag that a tenth of the logs have", query: report("", 'tag: "on site"'), rows: 1 },
  { name: "A year by company and week", query: report("COMPANY, WEEK", YEAR), rows: 2650 },
];

export async function measureSlowReads(ours: Tasktime): Promise<void> {
  const workshop = await ours.ask<{ list: { rows: [{ description: string }] } }>(page('search: "workshop", to: "2024-06-17"'));
  const hit = workshop.list.rows[0].description.replace(/\D/g, "");
  for (const read of [...READS, ...SLOW_READS]) {
    const query = read.query.replace("HIT", hit);
    const ask = async (): Promise<void> => {
      assert.equal((await ours.ask<{ list: { rows: unknown[] } }>(query)).list.rows.length, read.rows);
    };
    await ask();
    const { own, plain } = await inTurn({
      own: READS.includes(read) ? latency(ours.repeat(query, "rows")) : () => milliseconds(ask),
      plain: latency(ours.repeat(page(), "company")),
    });
    print(`${read.name}, ${ours.engine.name}`, inMilliseconds(own), `a plain page ${inMilliseconds(plain)}`, saving(own, plain));
  }
  await measureExport(ours);
}

async function measureExport(ours: Tasktime): Promise<void> {
  let lines = 0;
  const taken = await milliseconds(async () => {
    const response = await fetch(new URL("/export", ours.url), { headers: { authorization: `Bearer ${ours.admin}`, "accept-encoding": "identity" } });
    const file = Buffer.from(await response.arrayBuffer());
    for (let end = file.indexOf("\n"); end >= 0; end = file.indexOf("\n", end + 1)) lines++;
  });
  assert.equal(lines, LOGS + 1);
  print(`Exporting 1,000,000 logs as CSV, ${ours.engine.name}`, `${(taken / 1000).toFixed(1)} s`, "", "");
}
