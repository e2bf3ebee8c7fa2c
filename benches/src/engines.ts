import { copyFileSync } from "node:fs";

import { milliseconds, run, scratch } from "./measure.ts";

/** A database, with its own command-line client. */
export interface Engine {
  name: string;
  url: string;
  sql(...commands: string[]): Promise<string>;
  /** The client's own timing of a query's second run on one connection, in milliseconds. */
  time(query: string): Promise<number>;
  columns(table: string): Promise<string[]>;
  /** A second database with the same data. No server may be running on this one. */
  copy(): Promise<Engine>;
  /** Settings for a load whose loss would not matter. */
  inHaste: string[];
  daysBefore(date: string, days: string): string;
  /** Milliseconds that its bulk loader takes to put the logs into an empty `task_logs`, indexes and foreign keys on. */
  bulkLoad(): Promise<number>;
  /** Finishes the background work that a load leaves, so that it does not disturb a measurement. */
  settle(): Promise<unknown>;
  /** What tells a log's month, and its week, from others. */
  month: string;
  week: string;
}

const LARGE_OUTPUT = { maxBuffer: 1 << 28 };

const lastTime = (output: string, pattern: RegExp): number => Number([...output.matchAll(pattern)].at(-1)?.[1]);
const lines = (output: string): string[] => output.trim().split("\n");

export function postgres(url = process.env.TEST_DATABASE_URL ?? ""): Engine {
  const sql = async (...commands: string[]): Promise<string> => {
    const flags = ["-AtX", "-v", "ON_ERROR_STOP=1", ...commands.flatMap((command) => ["-c", command])];
    return (await run("psql", [...flags, url], LARGE_OUTPUT)).stdout;
  };
  return {
    name: "PostgreSQL",
    url,
    sql,
    time: async (query) => lastTime(await sql("SET jit = off", "\\timing on", query, query), /^Time: ([\d.]+) ms/gm),
    columns: async (table) => lines(await sql(`SELECT attname FROM pg_attribute WHERE attrelid = '${table}'::regclass AND attnum > 0 ORDER BY attnum`)),
    async copy() {
      await sql("CREATE DATABASE copy TEMPLATE postgres");
      return postgres(new URL("copy", url).href);
    },
    inHaste: ["SET session_replication_role = replica", "SET gin_pending_list_limit = '256MB'", "SET work_mem = '512MB'"],
    daysBefore: (date, days) => `${date} - ${days}`,
    async bulkLoad() {
      await sql(`\\copy (SELECT * FROM task_logs ORDER BY id) TO '${scratch("rows")}'`, "TRUNCATE task_logs", "CHECKPOINT");
      return milliseconds(() => sql(`\\copy task_logs FROM '${scratch("rows")}'`));
    },
    settle: () => sql("VACUUM ANALYZE", "CHECKPOINT"),
    month: "date_trunc('month', l.date::timestamp)",
    week: "date_trunc('week', l.date::timestamp)",
  };
}

export function sqlite(path = scratch("tasktime.db")): Engine {
  const on = async (file: string, ...commands: string[]): Promise<string> =>
    (await run("sqlite3", ["-bail", file, ".timeout 10000", ...commands], LARGE_OUTPUT)).stdout;
  return {
    name: "SQLite",
    url: `sqlite://${path}`,
    sql: (...commands) => on(path, "PRAGMA cache_size = -1000000", ...commands),
    async time(query) {
      // The client times only what it reads as input.
      const running = run("sqlite3", [path], LARGE_OUTPUT);
      running.child.stdin?.end(`.timer on\n${`${query};\n`.repeat(2)}`);
      return lastTime((await running).stdout, /^Run Time: real ([\d.]+)/gm) * 1000;
    },
    columns: async (table) => lines(await on(path, `SELECT name FROM pragma_table_info('${table}')`)),
    async copy() {
      await this.settle();
      copyFileSync(path, scratch("copy.db"));
      return sqlite(scratch("copy.db"));
    },
    inHaste: ["PRAGMA synchronous = OFF", "PRAGMA journal_mode = OFF"],
    daysBefore: (date, days) => `date(${date}, (-${days}) || ' days')`,
    async bulkLoad() {
      const [copy, rows] = [(await this.copy()).url.replace("sqlite://", ""), scratch("rows")];
      await on(copy, ".mode csv", `.once ${rows}`, "SELECT * FROM task_logs ORDER BY id", "DELETE FROM task_logs");
      const settings = "PRAGMA foreign_keys = ON; PRAGMA synchronous = FULL; PRAGMA cache_size = -65536";
      return milliseconds(() => on(copy, settings, `.import --csv ${rows} task_logs`));
    },
    settle: () => on(path, "PRAGMA wal_checkpoint(TRUNCATE)").then(() => run("sync")),
    month: "substr(l.date, 1, 7)",
    week: "date(l.date, 'weekday 0')",
  };
}
