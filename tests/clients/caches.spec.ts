// The normalised caches of Apollo and Relay stay fresh with no help from the app.

import { execFile } from "node:child_process";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";

import { ApolloClient, HttpLink, InMemoryCache, gql } from "@apollo/client";
import { expect } from "@playwright/test";
import { parse, print } from "graphql";
import relay, { type ConcreteRequest, type GraphQLResponse, type ReaderFragment, type Variables } from "relay-runtime";

import { ROOT, signIn, test } from "./fixtures.ts";

test("Apollo's cached settings follow settingsUpdate", async ({ serve }) => {
  const { url, headers } = await signIn(await serve());
  const client = new ApolloClient({ link: new HttpLink({ uri: url, headers }), cache: new InMemoryCache() });
  const query = gql("{ settings { id weekStart } }");
  await client.query({ query });

  await client.mutate({ mutation: gql("mutation { settingsUpdate(input: { weekStart: SUNDAY }) { settings { id weekStart } } }") });

  expect(client.readQuery({ query })).toMatchObject({ settings: { weekStart: "SUNDAY" } });
});

/** Compiles relay.graphql in `folder`, and returns a way to load what that made. */
async function compile(folder: string): Promise<<T>(name: string) => Promise<T>> {
  const { definitions } = parse(readFileSync(join(import.meta.dirname, "relay.graphql"), "utf8"));
  const config = { src: ".", schema: "schema.graphql", language: "javascript", eagerEsModules: true };
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, "schema.graphql"), readFileSync(join(ROOT, "schema.graphql")));
  writeFileSync(join(folder, "Screen.js"), definitions.map((definition) => `graphql\`${print(definition)}\`;`).join("\n"));
  writeFileSync(join(folder, "relay.config.json"), JSON.stringify(config));
  await promisify(execFile)(join(ROOT, "node_modules/.bin/relay-compiler"), ["--noWatchman", "relay.config.json"], { cwd: folder });
  return async <T>(name: string) => ((await import(join(folder, "__generated__", `${name}.graphql.js`))) as { default: T }).default;
}

test("Relay compiles, refetches and pages its fragments", async ({ serve }, { outputDir }) => {
  const { url, headers, send } = await signIn(await serve("--demo"));
  const load = await compile(outputDir);
  const network = relay.Network.create(async ({ text }, variables) => {
    const request = { method: "POST", headers: { "content-type": "application/json", ...headers }, body: JSON.stringify({ query: text, variables }) };
    return (await (await fetch(url, request)).json()) as GraphQLResponse;
  });
  const environment = new relay.Environment({ network, store: new relay.Store(new relay.RecordSource()) });
  const run = async (name: string, variables: Variables): Promise<unknown> => {
    const operation = relay.createOperationDescriptor(await load<ConcreteRequest>(name), variables);
    environment.retain(operation);
    await environment.execute({ operation }).toPromise();
    return environment.lookup(operation.fragment).data;
  };
  const screen = (await run("ScreenQuery", {})) as { settings: { __id: string } };
  const read = async <T>(fragment: string, from: object): Promise<T> =>
    environment.lookup(relay.getSelector(await load<ReaderFragment>(fragment), from) as relay.SingularReaderSelector).data as T;
  const logs = async (): Promise<{ edges: { node: { id: string } }[]; pageInfo: { endCursor: string } }> =>
    (await read<{ taskLogs: Awaited<ReturnType<typeof logs>> }>("Screen_logs", screen)).taskLogs;

  await run("ScreenMutation", { input: { weekStart: "SUNDAY" } });
  expect(await read("Screen_settings", screen.settings)).toMatchObject({ weekStart: "SUNDAY" });

  await send("mutation { settingsUpdate(input: { weekStart: FRIDAY }) { success } }");
  await run("ScreenSettingsQuery", { id: screen.settings.__id });
  expect(await read("Screen_settings", screen.settings)).toMatchObject({ weekStart: "FRIDAY" });

  await run("ScreenLogsQuery", { first: 20, after: (await logs()).pageInfo.endCursor });
  expect(new Set((await logs()).edges.map(({ node }) => node.id)).size).toBe(40);
});
