// The time from sending a mutation until a subscriber has its change.

import assert from "node:assert/strict";
import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";

import WebSocket from "ws";

import { median, percentile, print, saving } from "./measure.ts";
import type { Member, Tasktime } from "./tasktime.ts";
import { CREATE } from "./work.ts";

const CHANGES = 500;
const INTERVAL_MS = 10;
const ROUNDS = 3;

interface Subscriber {
  token: string;
  socket: WebSocket;
  /** The number of each log that arrived, and when. Kept apart, so that the client does little while it listens. */
  logs: number[];
  times: number[];
}

async function subscribe(ours: Tasktime, token: string): Promise<Subscriber> {
  const socket = new WebSocket(ours.url.replace("http", "ws"), "graphql-transport-ws", { skipUTF8Validation: true });
  const exchange = async (...messages: object[]): Promise<void> => {
    for (const message of messages) socket.send(JSON.stringify(message));
    await once(socket, "message");
  };
  await once(socket, "open");
  await exchange({ type: "connection_init", payload: { Authorization: `Bearer ${token}` } });
  await exchange({ type: "subscribe", id: "1", payload: { query: "subscription { changed { cursor action nodeId } }" } }, { type: "ping" });
  const subscriber: Subscriber = { token, socket, logs: [], times: [] };
  socket.on("message", (data: Buffer) => {
    subscriber.times.push(performance.now());
    subscriber.logs.push(parseInt(data.toString("latin1", data.lastIndexOf(0x5f) + 1)));
  });
  return subscriber;
}

/** Makes 100 changes a second, checks that each reaches all who may see it, and returns the p99 in milliseconds. */
async function p99(ours: Tasktime, tokens: string[]): Promise<number> {
  const [task] = await ours.ids("tasks");
  const subscribers: Subscriber[] = [];
  for (const token of tokens) subscribers.push(await subscribe(ours, token));

  const sent = new Map<number, { at: number; by: string }>();
  const create = async ({ token }: Member): Promise<void> => {
    const at = performance.now();
    const { taskLogCreate } = await ours.ask<{ taskLogCreate: { taskLog: { id: string } } }>(CREATE, { task }, token);
    sent.set(parseInt(taskLogCreate.taskLog.id.slice("log_".length)), { at, by: token });
  };
  const start = performance.now();
  const writers = Array.from({ length: CHANGES }, (_, n) => ours.members[n % ours.members.length] ?? assert.fail());
  await Promise.all(writers.map((member, n) => sleep(start + n * INTERVAL_MS - performance.now()).then(() => create(member))));

  const inOrder = [...sent].sort(([a], [b]) => a - b);
  const meantFor = (token: string): typeof inOrder => inOrder.filter(([, { by }]) => token === ours.admin || token === by);
  const due = tokens.reduce((sum, token) => sum + (token === ours.admin ? CHANGES : meantFor(token).length), 0);
  const arrived = (): number => subscribers.reduce((sum, { logs }) => sum + logs.length, 0);
  for (let waited = 0; arrived() < due && waited < 3000; waited++) await sleep(10);

  const latencies: number[] = [];
  for (const { token, socket, logs, times } of subscribers) {
    const expected = meantFor(token);
    assert.deepEqual(logs, expected.map(([log]) => log));
    expected.forEach(([, { at }], n) => latencies.push((times[n] ?? NaN) - at));
    socket.terminate();
  }
  return percentile(latencies, 0.99);
}

export async function measureSubscribers(ours: Tasktime): Promise<void> {
  const crowds = [
    [ours.admin],
    ours.members.flatMap(({ token }) => Array<string>(5).fill(token)),
    Array<string>(1000).fill(ours.admin),
  ].map((tokens) => ({ tokens, results: [] as number[] }));
  for (let round = 0; round < ROUNDS; round++) {
    for (const { tokens, results } of crowds) results.push(await p99(ours, tokens));
  }
  const [alone = NaN, members = NaN, admins = NaN] = crowds.map(({ results }) => median(results));
  for (const [who, figure] of [["members, who get their own changes", members], ["admins, who get every change", admins]] as const) {
    print(`1,000 subscribed ${who}, p99`, `${figure.toFixed(1)} ms`, `one subscriber ${alone.toFixed(1)} ms`, saving(figure, alone));
  }
}
