// Another user's writes, while something long is going on.

import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";

import { milliseconds, percentile } from "./measure.ts";
import type { Tasktime } from "./tasktime.ts";

const PAUSE_MS = 50;

/** Sends writes by the clock, so that one that waits does not spare the next. Fails if one does. */
export async function writesDuring(ours: Tasktime, work: Promise<unknown>): Promise<string> {
  const query = "mutation ($name: String) { profileUpdate(input: { lastName: $name }) { success } }";
  const write = async (name: string): Promise<void> => {
    assert((await ours.ask<{ profileUpdate: { success: boolean } }>(query, { name })).profileUpdate.success);
  };
  const writes: Promise<number>[] = [];
  const ended = work.then(() => true);
  while (!(await Promise.race([ended, sleep(PAUSE_MS, false)]))) writes.push(milliseconds(() => write(`Number ${writes.length}`)));
  const waits = await Promise.all(writes);
  return `other writes: p99 ${percentile(waits, 0.99).toFixed(0)} ms, at most ${Math.max(...waits).toFixed(0)} ms`;
}
