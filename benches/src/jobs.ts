// Undoing, importing and repricing the data set through the server.

import assert from "node:assert/strict";
import { openAsBlob } from "node:fs";

import { writesDuring } from "./bystander.ts";
import { LOGS } from "./dataset.ts";
import { megabytes, milliseconds, print, scratch } from "./measure.ts";
import type { Tasktime } from "./tasktime.ts";

export async function measureJobs(ours: Tasktime): Promise<void> {
  const measure = async (name: string, work: () => Promise<unknown>): Promise<void> => {
    await ours.stop();
    await ours.engine.settle();
    await ours.start();
    let taken = 0;
    const writes = await writesDuring(ours, async () => (taken = await milliseconds(work)));
    const peak = megabytes(ours.load([], "").pids[0], "VmHWM");
    print(`${name}, ${ours.engine.name}`, `${(taken / 1000).toFixed(1)} s, ${peak.toFixed(0)} MB`, writes, "");
  };
  const mutate = async (field: string): Promise<void> => {
    assert((await ours.ask<{ result: { success: boolean } }>(`mutation { result: ${field} { success } }`)).result.success);
    // It may go on after its answer.
    while ((await ours.engine.sql("SELECT id FROM jobs")) !== "") await new Promise((resolve) => setTimeout(resolve, 500));
  };

  await measure("A rate over 1,000,000 logs, of which 800,000 are billable", () =>
    mutate('rateCreate(input: { hourly: "101.25", currency: "EUR", effectiveFrom: "2021-01-01" })'),
  );
  const { imports } = await ours.ask<{ imports: { nodes: [{ id: string }] } }>("{ imports { nodes { id } } }");
  await measure("Undoing their import", () => mutate(`importUndo(id: "${imports.nodes[0].id}")`));
  await measure("Importing them again through the server", async () => {
    const request = { method: "POST", headers: { authorization: `Bearer ${ours.admin}` }, body: await openAsBlob(scratch("logs.csv")) };
    const response = await fetch(new URL("/import", ours.url), request);
    assert.equal(((await response.json()) as { created: number }).created, LOGS);
  });
}
