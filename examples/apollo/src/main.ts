// A tour of the API with Apollo Client, on a server with the demo data. It leaves the logs as it found them.

import assert from "node:assert/strict";
import { EventEmitter, on } from "node:events";

import { connect, followChanges } from "./client";
import { CreateLogDocument, DeleteLogDocument, LastChangeDocument, type LogFragment, LoginDocument, LogsDocument, UpdateLogDocument } from "./gql/graphql";

const uri = `${process.env.TASKTIME_URL ?? "http://127.0.0.1:8080"}/graphql`;
const variables = { login: process.env.TASKTIME_LOGIN ?? "admin", password: process.env.TASKTIME_PASSWORD ?? assert.fail("Set TASKTIME_PASSWORD") };

// Sign in.
const { data: session } = await connect(uri).client.mutate({ mutation: LoginDocument, variables });
const token = session?.login.accessToken ?? assert.fail(session?.login.message ?? "No answer");
let lastRequest = "";
const { client, socket } = connect(uri, token, (url, options) => {
  lastRequest = JSON.stringify([url, options?.body]);
  return fetch(url, options);
});
console.log(`Signed in as ${variables.login}`);

// Page: relayStylePagination joins the pages in the cache.
const cachedLogs = (): LogFragment[] => client.readQuery({ query: LogsDocument })?.taskLogs.edges.map((edge) => edge.node) ?? [];
const logs = client.watchQuery({ query: LogsDocument });
let page = await logs.refetch();
while (page.data?.taskLogs.pageInfo.hasNextPage && cachedLogs().length < 60) {
  page = await logs.fetchMore({ variables: { after: page.data.taskLogs.pageInfo.endCursor } });
}
assert.equal(new Set(cachedLogs().map((log) => log.id)).size, 60);
console.log("Three pages are one list of 60 logs in the cache");

// Persisted queries: once the server knows a query, its hash is enough.
assert(lastRequest.includes("sha256Hash") && !lastRequest.includes("taskLogs"));
console.log("The last page was asked for by its hash alone");

// Subscribe from a known place, so that nothing falls between a query and the subscription.
const { data: latest } = await client.query({ query: LastChangeDocument });
const feed = new EventEmitter();
const changes = on(feed, "change");
const nextChange = async (): Promise<unknown> => (await changes.next()).value;
const subscription = followChanges(client, latest?.changes.pageInfo.endCursor ?? null).subscribe(({ data }) => {
  feed.emit("change", data?.changed.action, data?.changed.nodeId);
});

// A new log must be put into its list by hand; an update finds the cached log by its id.
const { task, date } = cachedLogs()[0] ?? assert.fail("There are no logs");
const { data: created } = await client.mutate({
  mutation: CreateLogDocument,
  variables: { input: { taskId: task.id, date, minutes: 30 } },
  update(cache, { data }) {
    const log = data?.taskLogCreate.taskLog;
    cache.modify<{ taskLogs: { edges: object[] } }>({
      fields: { taskLogs: (list, { toReference }) => (log && "edges" in list ? { ...list, edges: [{ __typename: "TaskLogEdge", cursor: "", node: toReference(log) }, ...list.edges] } : list) },
    });
  },
});
const { id } = created?.taskLogCreate.taskLog ?? assert.fail(created?.taskLogCreate.message ?? "No answer");
assert.deepEqual(await nextChange(), ["CREATED", id]);

// Drop the socket, and write while it is down.
socket.terminate();
await client.mutate({ mutation: UpdateLogDocument, variables: { id, input: { minutes: 45 } } });
assert.deepEqual([cachedLogs().length, cachedLogs()[0]?.minutes], [61, 45]);
console.log("The cached list shows the new log, and its update");

await client.mutate({
  mutation: DeleteLogDocument,
  variables: { id },
  update: (cache, { data }) => cache.evict({ id: cache.identify({ __typename: "TaskLog", id: data?.taskLogDelete.deletedId }) }),
});
assert.equal(cachedLogs().length, 60);
assert.deepEqual([await nextChange(), await nextChange()], [["UPDATED", id], ["DELETED", id]]);
console.log("The subscription resumed with no gap and no repeat");

subscription.unsubscribe();
client.stop();
await socket.dispose();
