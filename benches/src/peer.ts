// Reads and creates, ours beside PostGraphile's.

import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";

import { type Call, type Figures, type Load, alternate, gain, print, saving, throughput } from "./measure.ts";
import { type Tasktime, listening, post } from "./tasktime.ts";
import { createLogs, newestLogs } from "./work.ts";

const PEER_LOGS = `query ($user: BigInt!) {
  logs: allTaskLogs(condition: { userId: $user }, orderBy: [DATE_DESC, ROW_ID_DESC], first: 50) { nodes {
    id: rowId date seconds description
    task: taskByTaskId { name project: projectByProjectId { name company: companyByCompanyId { name } } }
  } }
}`;
const OUR_TREE = "query ($id: ID!) { company(id: $id) { id name projects { nodes { id name tasks { nodes { id name } } } } } }";
const PEER_TREE = `query ($id: BigInt!) { company: companyByRowId(rowId: $id) {
  id: rowId name projects: projectsByCompanyId(orderBy: SORT_KEY_ASC, first: 50) { nodes {
    id: rowId name tasks: tasksByProjectId(orderBy: SORT_KEY_ASC, first: 50) { nodes { id: rowId name } }
  } }
} }`;
const PEER_CREATE = `mutation ($id: BigInt!, $task: BigInt!, $user: BigInt!) { createTaskLog(input: { taskLog: {
  rowId: $id, taskId: $task, userId: $user, version: "1", date: "2025-12-31", seconds: "1800", description: "Benchmark",
  billable: true, tags: "[]", createdAt: "0", updatedAt: "0", descriptionKey: "benchmark", tagsKey: ""
} }) { taskLog { rowId } } }`;

const rowId = (id: string): string => id.replace(/^\w+_/, "");

async function startPeer(processes: number): Promise<Pick<Load, "url" | "pids"> & { stop(): void }> {
  const env = { ...process.env, NODE_ENV: "production", GRAPHILE_ENV: "production" };
  const primary = spawn(process.execPath, ["--no-warnings", join(import.meta.dirname, "postgraphile.ts"), String(processes)], { env, stdio: ["ignore", "pipe", "inherit"] });
  const url = await listening(primary);
  // Only the workers' memory counts.
  const workers = readFileSync(`/proc/${String(primary.pid)}/task/${String(primary.pid)}/children`, "utf8");
  return { url, pids: workers.trim().split(" ").map(Number), stop: () => primary.kill() };
}

/** The peer writes ids without their prefix, and 64-bit numbers as strings. */
async function assertSameData(ours: Load, peer: Load): Promise<void> {
  const plain = async (load: Load, call: Call): Promise<string> =>
    JSON.stringify(await post(load.url, call), (key, value: unknown) => (key === "id" || key === "seconds" ? rowId(String(value)) : value));
  for (const [n, call] of ours.calls.entries()) assert.equal(await plain(ours, call), await plain(peer, peer.calls[n] ?? call));
}

export async function compareWithPeer(ours: Tasktime, onSqlite: Tasktime): Promise<void> {
  const [one, two] = [await startPeer(1), await startPeer(2)];
  const peers = (query: string, variables: object[], required: string): Record<"one" | "two", Load> => {
    const calls = variables.map((each) => ({ token: "", query, variables: each }));
    return { one: { ...one, calls, required }, two: { ...two, calls, required } };
  };
  const report = (work: string, figures: Record<"ours" | "one" | "two", Figures>): Figures => {
    const [peer, processes] = figures.one.perSecond > figures.two.perSecond ? [figures.one, 1] : [figures.two, 2];
    print(work, throughput(figures.ours), `${throughput(peer)} (processes: ${processes})`, gain(figures.ours.perSecond, peer.perSecond));
    return peer;
  };

  const logs = { ours: newestLogs(ours), ...peers(PEER_LOGS, ours.members.map(({ id }) => ({ user: rowId(id) })), "company") };
  await assertSameData(logs.ours, logs.one);
  const read = await alternate({ ...logs, sqlite: newestLogs(onSqlite) }, 16);
  const peerRead = report("50 logs, 16 connections", read);
  print("The same on SQLite", throughput(read.sqlite), "ours on PostgreSQL", gain(read.sqlite.perSecond, read.ours.perSecond));
  const memory = `${read.ours.megabytes.toFixed(0)} MB (SQLite: ${read.sqlite.megabytes.toFixed(0)} MB)`;
  print("Resident memory under that load", memory, `${peerRead.megabytes.toFixed(0)} MB`, saving(read.ours.megabytes, peerRead.megabytes));

  const single = await alternate(logs, 1);
  const peerMedian = Math.min(single.one.median, single.two.median);
  print("50 logs, one connection, median", `${single.ours.median.toFixed(2)} ms`, `${peerMedian.toFixed(2)} ms`, saving(single.ours.median, peerMedian));

  const companies = await ours.ids("companies");
  const treeCalls = companies.map((id, n) => ({ token: ours.members[n]?.token ?? "", query: OUR_TREE, variables: { id } }));
  const tree = { ours: ours.load(treeCalls, "tasks"), ...peers(PEER_TREE, companies.map((id) => ({ id: rowId(id) })), "tasks") };
  await assertSameData(tree.ours, tree.one);
  report("A company with its projects and tasks", await alternate(tree, 16));

  const tasks = await ours.ids("tasks");
  const inserts = ours.members.map(({ id }, n) => ({ id: "SERIAL", user: rowId(id), task: rowId(tasks[n] ?? "") }));
  report("Creating a log, 16 connections", await alternate({ ours: await createLogs(ours), ...peers(PEER_CREATE, inserts, "rowId") }, 16));
  one.stop();
  two.stop();
  // The peer's rows are in no sum and no history.
  await ours.engine.sql("DELETE FROM task_logs WHERE created_at = 0");
  await ours.engine.settle();
}
