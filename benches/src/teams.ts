// A manager's reads, beside the same of an admin.

import assert from "node:assert/strict";

import { type Load, alternate, print, ratio } from "./measure.ts";
import type { Tasktime } from "./tasktime.ts";
import { LOG } from "./work.ts";

const MANAGED = 20;
const QUERIES = {
  "The newest 50 logs": `{ taskLogs(order: DESC, first: 50) { nodes { ${LOG} } } }`,
  "A year by project and month": `{ report(filter: { from: "2024-01-01", to: "2024-12-31" }, groupBy: [PROJECT, MONTH]) {
    rows { project { name } period totals { seconds } } } }`,
};

export async function measureManager(ours: Tasktime): Promise<void> {
  const { id, token } = ours.members[0] ?? assert.fail("There is no member");
  const projects = await ours.ids("projects");
  for (const project of projects.filter((_, n) => n % (projects.length / MANAGED) === 0)) {
    const appoint = `mutation { membershipSet(projectId: "${project}", userId: "${id}", role: MANAGER) { success } }`;
    assert.deepEqual(await ours.ask(appoint), { membershipSet: { success: true } });
  }
  for (const [name, query] of Object.entries(QUERIES)) {
    const by = (token: string): Load => ours.load([{ token, query, variables: {} }], "seconds");
    const { manager, admin } = await alternate({ manager: by(token), admin: by(ours.admin) }, 1);
    const figures = [`${manager.median.toFixed(2)} ms`, `an admin ${admin.median.toFixed(2)} ms`, ratio(manager.median, admin.median)];
    print(`${name} for a manager of ${MANAGED} projects, ${ours.engine.name}`, ...figures);
  }
}
