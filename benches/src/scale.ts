// The same requests at 1,000,000 logs and at 10,000,000.

import { LOGS } from "./dataset.ts";
import { alternate, print, ratio } from "./measure.ts";
import type { Tasktime } from "./tasktime.ts";
import { createLogs, newestLogs, oldestLogs } from "./work.ts";

const WORK = { first: "The first read", last: "Its last page", create: "A create" };

async function medians(ours: Tasktime): Promise<Record<keyof typeof WORK, number>> {
  await ours.engine.settle();
  const { first, last } = await alternate({ first: newestLogs(ours), last: await oldestLogs(ours) }, 1);
  const { create } = await alternate({ create: await createLogs(ours) }, 1);
  return { first: first.median, last: last.median, create: create.median };
}

/** Adds nine copies of each imported log and of its change, in SQL, since importing them would take many minutes. */
async function growTenfold({ engine }: Tasktime): Promise<void> {
  const step = 10 * LOGS;
  const copies = "(SELECT 1 AS n UNION SELECT 2 UNION SELECT 3) a, (SELECT 0 AS n UNION SELECT 3 UNION SELECT 6) b";
  const shifted = (column: string): string => `${column} + (a.n + b.n) * ${step}`;
  const sums = (table: string): string => `UPDATE ${table} SET logs = logs * 10, seconds = seconds * 10, amount = amount * 10`;
  const logColumns = `version, task_id, user_id, date, start_time, seconds, description, billable, tags, amount, currency,
    created_at, updated_at, import_key, description_key, tags_key, NULL`;
  await engine.sql(
    ...(engine.name === "PostgreSQL" ? ["SET session_replication_role = replica"] : ["PRAGMA synchronous = OFF"]),
    `INSERT INTO task_logs SELECT ${shifted("id")}, ${logColumns} FROM ${copies} CROSS JOIN task_logs WHERE import_key IS NOT NULL`,
    `INSERT INTO changes SELECT ${shifted("id")}, at, actor_username, node_type, ${shifted("node_id")}, audience, former_owner_id,
       old_fields, new_fields, stamp, NULL FROM ${copies} CROSS JOIN changes WHERE node_type = 'TaskLog' AND actor_username IS NULL`,
    sums("task_sums"),
    sums("project_sums"),
    `UPDATE head SET last_id = ${10 * step}, last_change = ${10 * step}`,
  );
}

export async function measureScale(ours: Tasktime): Promise<void> {
  const small = await medians(ours);
  await growTenfold(ours);
  const large = await medians(ours);
  for (const key of ["first", "last", "create"] as const) {
    const figures = [`${large[key].toFixed(2)} ms`, `at 1,000,000 ${small[key].toFixed(2)} ms`, ratio(large[key], small[key])];
    print(`${WORK[key]} at 10,000,000 logs, ${ours.engine.name}`, ...figures);
  }
}
