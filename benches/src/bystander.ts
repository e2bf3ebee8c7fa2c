// Another user's writes, while something long is going on.

import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";

import { milliseconds, percentile } from "./measure.ts";
import type { Tasktime } from "./tasktime.ts";

const PAUSE_MS = 200;

type Created = Record<string, { id: string } | null>;

/**
 * Logs time by the clock, so that a write that waits does not spare the next, and deletes each log again. Fails if a write does.
 * It leaves nothing but history.
 */
export async function writesDuring(ours: Tasktime, work: () => Promise<unknown>): Promise<string> {
  const create = async (kind: string, input: string): Promise<string> => {
    const { made } = await ours.ask<{ made: Created }>(`mutation { made: ${kind}Create(input: { ${input} }) { ${kind} { id } } }`);
    return made[kind]?.id ?? assert.fail(`No ${kind} was created`);
  };
  const remove = async (kind: string, id: string): Promise<void> => {
    assert((await ours.ask<{ gone: { success: boolean } }>(`mutation { gone: ${kind}Delete(id: "${id}") { success } }`)).gone.success);
  };
  const company = await create("company", 'name: "Bystander"');
  const project = await create("project", `name: "Bystander", companyId: "${company}"`);
  const task = await create("task", `name: "Bystander", projectId: "${project}"`);
  const logAndDelete = async (): Promise<number[]> => {
    const start = performance.now();
    const log = await create("taskLog", `taskId: "${task}", date: "2025-12-31", minutes: 30`);
    return [performance.now() - start, await milliseconds(() => remove("taskLog", log))];
  };

  const writes: Promise<number[]>[] = [];
  const ended = work().then(() => true);
  while (!(await Promise.race([ended, sleep(PAUSE_MS, false)]))) writes.push(logAndDelete());
  const waits = (await Promise.all(writes)).flat();
  for (const [kind, id] of Object.entries({ task, project, company })) await remove(kind, id);
  return `other writes: p99 ${percentile(waits, 0.99).toFixed(0)} ms, at most ${Math.max(...waits).toFixed(0)} ms`;
}
