import assert from "node:assert/strict";

import { USERS, writeDataset } from "./dataset.ts";
import { postgres, sqlite } from "./engines.ts";
import { measureBulkChanges, measurePicker } from "./everyday.ts";
import { importDataset } from "./import.ts";
import { measureInvoices } from "./invoices.ts";
import { measureJobs } from "./jobs.ts";
import { print, scratch } from "./measure.ts";
import { compareWithPeer } from "./peer.ts";
import { compareReports } from "./reports.ts";
import { measureScale } from "./scale.ts";
import { measureTwoServers } from "./servers.ts";
import { measureSlowReads } from "./slow.ts";
import { measureSubscribers } from "./subscribers.ts";
import { Tasktime } from "./tasktime.ts";
import { measureManager } from "./teams.ts";

const servers = [new Tasktime(postgres()), new Tasktime(sqlite())] as const;
const onBoth = (measure: (ours: Tasktime) => Promise<void>) => async (): Promise<void> => {
  for (const ours of servers) await measure(ours);
};
// In this order, since the later ones add or delete logs.
const sections = {
  reports: onBoth(compareReports),
  slow: onBoth(measureSlowReads),
  picker: onBoth(measurePicker),
  peer: () => compareWithPeer(...servers),
  servers: () => measureTwoServers(servers[0]),
  subscribers: () => measureSubscribers(servers[0]),
  teams: onBoth(measureManager),
  invoices: onBoth(measureInvoices),
  jobs: onBoth(measureJobs),
  bulk: onBoth(measureBulkChanges),
  scale: onBoth(measureScale),
};
const wanted = process.argv.slice(2);
assert(wanted.every((name) => name in sections), `The sections are ${Object.keys(sections).join(", ")}`);

print("Work", "Tasktime", "Compared with", "Ratio");
print("---", "---", "---", "---");
writeDataset(scratch("logs.csv"));
for (const ours of servers) {
  await ours.start();
  await importDataset(ours, scratch("logs.csv"));
  await ours.signInMembers();
  assert.equal(ours.members.length, USERS);
  await ours.engine.settle();
}
for (const [name, measure] of Object.entries(sections)) {
  if (wanted.length === 0 || wanted.includes(name)) await measure();
}
for (const ours of servers) await ours.stop();
