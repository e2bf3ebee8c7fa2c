import assert from "node:assert/strict";

import { writesDuring } from "./bystander.ts";
import { LOGS } from "./dataset.ts";
import { megabytes, milliseconds, print, run, saving } from "./measure.ts";
import { BINARY, type Tasktime } from "./tasktime.ts";

/** Imports the data set beside the running server, and compares that with the engine's bulk loader. */
export async function importDataset(ours: Tasktime, file: string): Promise<void> {
  await ours.ask('mutation { rateCreate(input: { hourly: "95.50", currency: "EUR", effectiveFrom: "2020-01-01" }) { success } }');
  let [peak, imported] = [0, 0];
  const writes = await writesDuring(ours, async () => {
    const running = run(BINARY, ["import", "--json", "--database-url", ours.engine.url, file]);
    const sampler = setInterval(() => (peak = megabytes(running.child.pid, "VmHWM") || peak), 100);
    running.child.on("exit", () => {
      clearInterval(sampler);
    });
    imported = await milliseconds(() => running);
    assert.equal((JSON.parse((await running).stdout) as { created: number }).created, LOGS);
  });
  const bulk = await ours.engine.bulkLoad();
  const figures = [`${(imported / 1000).toFixed(1)} s, ${peak.toFixed(0)} MB; ${writes}`, `bulk load ${(bulk / 1000).toFixed(1)} s`];
  print(`Importing 1,000,000 rows, ${ours.engine.name}`, ...figures, saving(imported, bulk));
}
