import { copyFileSync } from "node:fs";

import { milliseconds, run, scratch } from "./measure.ts";

/** A database, with its own command-line client. */
export interface Engine {
  name: string;
  url: string;
  sql(...commands: string[]): Promise<string>;
  /** The client's own timing of a query, in milliseconds, for each of several runs on one connection. */
  time(query: string, runs: number): Promise<number[]>;
  /** Milliseconds that its bulk loader takes to put the logs into an empty `task_logs`, indexes and foreign keys on. */
  bulkLoad(): Promise<number>;
  /** Finishes the background work that a load leaves, so that it does not disturb a measurement. */
  settle(): Promise<unknown>;
  /** The first day of a log's month. */
  month: string;
}

const LARGE_OUTPUT = { maxBuffer: 1 << 28 };

export function postgres(): Engine {
  const url = process.env.TEST_DATABASE_URL ?? "";
  const sql = async (...commands: string[]): Promise<string> => {
    const flags = ["-AtX", "-v", "ON_ERROR_STOP=1", ...commands.flatMap((command) => ["-c", command])];
    return (await run("psql", [...flags, url], LARGE_OUTPUT)).stdout;
  };
  return {
    name: "PostgreSQL",
    url,
    sql,
    async time(query, runs) {
      const output = await sql("SET jit = off", "\\timing on", ...Array<string>(runs).fill(query));
      return [...output.matchAll(/^Time: ([\d.]+) ms/gm)].map((match) => Number(match[1]));
    },
    async bulkLoad() {
      await sql(`\\copy (SELECT * FROM task_logs ORDER BY id) TO '${scratch("rows")}'`, "TRUNCATE task_logs", "CHECKPOINT");
      return milliseconds(() => sql(`\\copy task_logs FROM '${scratch("rows")}'`));
    },
    settle: () => sql("VACUUM ANALYZE", "CHECKPOINT"),
    month: "date_trunc('month', l.date::timestamp)",
  };
}

export function sqlite(): Engine {
  const path = scratch("tasktime.db");
  const on = async (file: string, ...commands: string[]): Promise<string> =>
    (await run("sqlite3", ["-bail", file, ".timeout 10000", ...commands], LARGE_OUTPUT)).stdout;
  return {
    name: "SQLite",
    url: `sqlite://${path}`,
    sql: (...commands) => on(path, "PRAGMA cache_size = -1000000", ...commands),
    async time(query, runs) {
      // The client times only what it reads as input.
      const running = run("sqlite3", [path], LARGE_OUTPUT);
      running.child.stdin?.end(`.timer on\n${`${query};\n`.repeat(runs)}`);
      return [...(await running).stdout.matchAll(/^Run Time: real ([\d.]+)/gm)].map((match) => Number(match[1]) * 1000);
    },
    async bulkLoad() {
      const [copy, rows] = [scratch("copy.db"), scratch("rows")];
      await this.settle();
      copyFileSync(path, copy);
      await on(copy, ".mode csv", `.once ${rows}`, "SELECT * FROM task_logs ORDER BY id", "DELETE FROM task_logs");
      const settings = "PRAGMA foreign_keys = ON; PRAGMA synchronous = FULL; PRAGMA cache_size = -65536";
      return milliseconds(() => on(copy, settings, `.import --csv ${rows} task_logs`));
    },
    settle: () => on(path, "PRAGMA wal_checkpoint(TRUNCATE)").then(() => run("sync")),
    month: "substr(l.date, 1, 7)",
  };
}
