// The same requests at 1,000,000 logs and at 10,000,000, with both databases at hand.

import { LOGS } from "./dataset.ts";
import type { Engine } from "./engines.ts";
import { type Load, inMilliseconds, inTurn, latency, print, saving } from "./measure.ts";
import { Tasktime } from "./tasktime.ts";
import { appointManager } from "./teams.ts";
import { createLogs, newestLogs, oldestLogs, page, report } from "./work.ts";

const FOUR_YEARS = 1461;
const ID_STEP = 10 * LOGS;

/** Adds nine copies of the four years, each before the last. In SQL, since importing them would take many minutes. */
async function growTenfold(engine: Engine): Promise<void> {
  const copies = "(SELECT a.n + b.n AS n FROM (SELECT 1 AS n UNION SELECT 2 UNION SELECT 3) a, (SELECT 0 AS n UNION SELECT 3 UNION SELECT 6) b) copies";
  const copy = async (table: string, ids: string[], condition = "TRUE"): Promise<string> => {
    const shifted = (column: string): string =>
      ids.includes(column) ? `${column} + n * ${ID_STEP}` : column === "date" ? engine.daysBefore(column, `n * ${FOUR_YEARS}`) : column;
    return `INSERT INTO ${table} SELECT ${(await engine.columns(table)).map(shifted).join(", ")} FROM ${copies} CROSS JOIN ${table} WHERE ${condition}`;
  };
  await engine.sql(
    ...engine.inHaste,
    await copy("task_logs", ["id"]),
    await copy("log_tags", ["log_id"]),
    await copy("changes", ["id", "node_id"], `old_fields IS NULL AND node_id IN (SELECT id FROM task_logs WHERE id < ${ID_STEP})`),
    ...(await Promise.all(["task_sums", "project_sums", "day_sums"].map((table) => copy(table, [])))),
    `UPDATE head SET last_id = ${10 * ID_STEP}, last_change = ${10 * ID_STEP}`,
  );
}

export async function measureScale(small: Tasktime): Promise<void> {
  await appointManager(small);
  const [task = ""] = await small.ids("tasks");
  await small.stop();
  const large = new Tasktime(await small.engine.copy());
  await growTenfold(large.engine);
  for (const ours of [small, large]) {
    await ours.engine.settle();
    await ours.start();
    // The first tokens may have expired by now.
    await ours.signInMembers();
    await ours.ask(`mutation { taskLogCreate(input: { taskId: "${task}", date: "2023-06-01", minutes: 5, description: "Review of the quay" }) { success } }`);
  }
  const work: Record<string, (ours: Tasktime) => Load | Promise<Load>> = {
    "50 logs": newestLogs,
    "Their last page": oldestLogs,
    "A search for one hit": (ours) => ours.repeat(page('search: "review of the quay"'), "quay"),
    "A manager's 50 logs": (ours) => ours.repeat(page(), "company", ours.members[0]?.token ?? ""),
    "A week by user and day": (ours) => ours.repeat(report("USER, DAY", 'from: "2024-06-03", to: "2024-06-09"'), "seconds"),
    "Creating a log": createLogs,
  };
  for (const [name, load] of Object.entries(work)) {
    const times = await inTurn({ small: latency(await load(small)), large: latency(await load(large)) });
    const figures = [inMilliseconds(times.large), `at 1,000,000 ${inMilliseconds(times.small)}`, saving(times.large, times.small)];
    print(`${name} at 10,000,000 logs, ${small.engine.name}`, ...figures);
  }
  await large.stop();
}
