// A manager's reads, beside the same of an admin.

import assert from "node:assert/strict";

import { inMilliseconds, inTurn, latency, print, saving } from "./measure.ts";
import type { Tasktime } from "./tasktime.ts";
import { YEAR_BY_PROJECT, page } from "./work.ts";

const MANAGED = 20;
const QUERIES = { "The newest 50 logs": page(), "A year by project and month": YEAR_BY_PROJECT };

/** Returns their token. */
export async function appointManager(ours: Tasktime): Promise<string> {
  const { id, token } = ours.members[0] ?? assert.fail("There is no member");
  const projects = await ours.ids("projects");
  for (const project of projects.filter((_, n) => n % (projects.length / MANAGED) === 0)) {
    const appoint = `mutation { membershipSet(projectId: "${project}", userId: "${id}", role: MANAGER) { success } }`;
    assert.deepEqual(await ours.ask(appoint), { membershipSet: { success: true } });
  }
  return token;
}

export async function measureManager(ours: Tasktime): Promise<void> {
  const token = await appointManager(ours);
  for (const [name, query] of Object.entries(QUERIES)) {
    const { manager, admin } = await inTurn({ manager: latency(ours.repeat(query, "seconds", token)), admin: latency(ours.repeat(query, "seconds")) });
    const figures = [inMilliseconds(manager), `an admin ${inMilliseconds(admin)}`, saving(manager, admin)];
    print(`${name} for a manager of ${MANAGED} projects, ${ours.engine.name}`, ...figures);
  }
}
