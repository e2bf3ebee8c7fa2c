import { execFile } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";

const ROUNDS = 7;
const RUN_SECONDS = 2;
const WARM_UP_SECONDS = 3;
const SHORT_ROUNDS = 5;

export const run = promisify(execFile);

const folder = mkdtempSync(join(tmpdir(), "tasktime-bench-"));
process.on("exit", () => {
  rmSync(folder, { recursive: true, force: true });
});

export const scratch = (name: string): string => join(folder, name);

export function percentile(values: number[], share: number): number {
  return values.toSorted((a, b) => a - b)[Math.floor(values.length * share)] ?? NaN;
}

export const median = (values: number[]): number => percentile(values, 0.5);

export async function milliseconds(work: () => Promise<unknown>): Promise<number> {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

/** `VmRSS` is resident now, `VmHWM` the most so far. */
export function megabytes(pid: number | undefined, field: "VmRSS" | "VmHWM"): number {
  return Number(new RegExp(`${field}:\\s+(\\d+)`).exec(readFileSync(`/proc/${String(pid)}/status`, "utf8"))?.[1]) / 1024;
}

export function print(work: string, ...figures: string[]): void {
  console.log(`| ${[work, ...figures].join(" | ")} |`);
}

/** Every ratio is higher where our side is better. This one is for what should be high. */
export const gain = (ours: number, theirs: number): string => `${(ours / theirs).toPrecision(ours < theirs ? 2 : 3)}×`;

/** The ratio for what should be low: time and memory. */
export const saving = (ours: number, theirs: number): string => gain(theirs, ours);

export const inMilliseconds = (time: number): string => `${time.toFixed(time < 10 ? 2 : time < 100 ? 1 : 0)} ms`;

export interface Call {
  token: string;
  query: string;
  variables: object;
}

export interface Load {
  url: string;
  /** Gets half of the connections. */
  secondUrl?: string;
  /** Sent in turn, again and again. */
  calls: Call[];
  /** Text that every response must hold. */
  required: string;
  /** The processes whose memory is sampled. */
  pids: (number | undefined)[];
}

export interface Figures {
  perSecond: number;
  median: number;
  p99: number;
  megabytes: number;
}

export const throughput = ({ perSecond, p99 }: Figures): string => `${perSecond.toFixed(0)}/s, p99 ${p99.toFixed(1)} ms`;

let serial = 1e12;

async function wrk(load: Load, connections: number, seconds: number): Promise<Figures> {
  const lines = load.calls.map(({ token, query, variables }) => `${token}\t${JSON.stringify({ query, variables })}`);
  writeFileSync(scratch("requests"), lines.join("\n"));
  let most = 0;
  const sampler = setInterval(() => {
    most = Math.max(most, load.pids.reduce<number>((sum, pid) => sum + megabytes(pid, "VmRSS"), 0));
  }, 250);
  const script = join(import.meta.dirname, "../load.lua");
  const urls = load.secondUrl === undefined ? [load.url] : [load.url, load.secondUrl];
  const flags = ["-t1", `-c${connections / urls.length}`, `-d${seconds}s`, "--timeout", "10s", "-s", script];
  const drive = async (url: string): Promise<Figures> => {
    const { stdout } = await run("wrk", [...flags, url, "--", scratch("requests"), load.required, String((serial += 1e7))]);
    const result = JSON.parse(stdout.trim().split("\n").at(-1) ?? "") as Figures & { failed: number };
    if (result.failed > 0 || result.perSecond === 0) throw new Error(`${result.failed} requests to ${url} failed`);
    return result;
  };
  const results = await Promise.all(urls.map(drive));
  clearInterval(sampler);
  const worst = (figure: keyof Figures): number => Math.max(...results.map((result) => result[figure]));
  return { perSecond: results.reduce((sum, result) => sum + result.perSecond, 0), median: worst("median"), p99: worst("p99"), megabytes: most };
}

/** Warms each load up, runs them in turn for several rounds, and returns the medians of each. */
export async function alternate<Name extends string>(loads: Record<Name, Load>, connections: number): Promise<Record<Name, Figures>> {
  const runs = Object.entries<Load>(loads).map(([name, load]) => ({ name, load, results: [] as Figures[] }));
  for (const { load } of runs) await wrk(load, connections, WARM_UP_SECONDS);
  for (let round = 0; round < ROUNDS; round++) {
    for (const { load, results } of runs) results.push(await wrk(load, connections, RUN_SECONDS));
  }
  const medians = runs.map(({ name, results }) => {
    const of = (figure: keyof Figures): number => median(results.map((result) => result[figure]));
    return [name, { perSecond: of("perSecond"), median: of("median"), p99: of("p99"), megabytes: of("megabytes") }];
  });
  return Object.fromEntries(medians) as Record<Name, Figures>;
}

/** The median milliseconds of a request, on one connection for a second. */
export const latency = (load: Load) => async (): Promise<number> => (await wrk(load, 1, 1)).median;

/** Takes the timings in turn, once to warm up and then for several rounds, and returns the median of each. */
export async function inTurn<Name extends string>(timings: Record<Name, () => Promise<number>>): Promise<Record<Name, number>> {
  const runs = Object.entries<() => Promise<number>>(timings).map(([name, time]) => ({ name, time, results: [] as number[] }));
  for (let round = 0; round <= SHORT_ROUNDS; round++) {
    for (const { time, results } of runs) results.push(await time());
  }
  return Object.fromEntries(runs.map(({ name, results }) => [name, median(results.slice(1))])) as Record<Name, number>;
}
