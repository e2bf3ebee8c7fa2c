// Each transport, with the client that people use for it.

import { execFile } from "node:child_process";
import { join } from "node:path";
import { promisify } from "node:util";

import { ApolloClient, InMemoryCache, gql } from "@apollo/client";
import { BatchHttpLink } from "@apollo/client/link/batch-http";
import { expect } from "@playwright/test";
import { createClient } from "graphql-sse";
import { SubscriptionClient } from "subscriptions-transport-ws";
import WebSocket from "ws";

import { TARGET, signIn, test } from "./fixtures.ts";

const CREATE = 'mutation { companyCreate(input: { name: "North" }) { success } }';
const CHANGES = "subscription { changed { nodeType } }";
const CREATED = { data: { changed: { nodeType: "Company" } } };

test("Apollo's BatchHttpLink sends twenty operations in one request, and a bad one fails alone", async ({ serve }) => {
  const { url, headers } = await signIn(await serve("--demo"));
  let requests = 0;
  const counted: typeof fetch = (...request) => {
    requests++;
    return fetch(...request);
  };
  const link = new BatchHttpLink({ uri: url, headers, batchMax: 20, batchInterval: 5000, fetch: counted });
  const client = new ApolloClient({ link, cache: new InMemoryCache() });
  const page = gql("query ($first: Int) { tasks(first: $first) { nodes { id } } }");
  const size = async (first: number): Promise<unknown> => {
    const { data } = await client.query({ query: first === 7 ? gql("{ nope }") : page, variables: { first } });
    return (data as { tasks: { nodes: [] } }).tasks.nodes.length;
  };
  const sizes = Array.from({ length: 20 }, (_, first) => first);

  const results = await Promise.all(sizes.map((first) => size(first).catch(() => "refused")));

  expect(results).toEqual(sizes.map((first) => (first === 7 ? "refused" : first)));
  expect(requests).toBe(1);
});

test("graphql-sse runs a query and a subscription, which ends with its token", async ({ serve }) => {
  const { url, headers, send } = await signIn(await serve());
  const client = createClient({ url, headers, retryAttempts: 0 });

  expect((await client.iterate({ query: "{ viewer { username } }" }).next()).value).toEqual({ data: { viewer: { username: "admin" } } });
  const changes = client.iterate({ query: CHANGES }, { connected: () => void send(CREATE) });
  expect((await changes.next()).value).toEqual(CREATED);
  await send("mutation { logout { success } }");
  expect((await changes.next()).value).toMatchObject({ errors: [{ extensions: { code: "UNAUTHENTICATED" } }] });
  expect((await changes.next()).done).toBe(true);
});

test("subscriptions-transport-ws runs a mutation and a subscription", async ({ serve }) => {
  const { url, headers } = await signIn(await serve());
  const client = new SubscriptionClient(url.replace("http", "ws"), { connectionParams: headers }, WebSocket);
  const first = (query: string): Promise<unknown> => new Promise((next, error) => client.request({ query }).subscribe({ next, error }));

  const results = await Promise.all([first(CHANGES), first(CREATE), first("{ nope }")]);

  client.close();
  expect(results).toMatchObject([CREATED, { data: { companyCreate: { success: true } } }, { errors: [{ message: expect.stringContaining("nope") }] }]);
});

for (const [place, offered, protocol] of [
  ["init_payload", [], "graphql-transport-ws"],
  ["headers", [], "graphql-transport-ws"],
  ["headers", ["graphql-transport-ws"], "graphql-transport-ws"],
  ["init_payload", ["graphql-ws"], "graphql-ws"],
] as const) {
  test(`Python's gql subscribes with the token in ${place}, offering ${offered[0] ?? "both protocols"}`, async ({ serve }) => {
    const { url, token } = await signIn(await serve());
    const flags = [join(import.meta.dirname, "gql_client.py"), url.replace("http", "ws"), token, place, ...offered];

    const { stdout } = await promisify(execFile)(join(TARGET, "python/bin/python"), flags, { timeout: 60_000, env: { no_proxy: "*" } });

    expect(JSON.parse(stdout)).toEqual({ protocol, ...CREATED.data });
  });
}
