import { execFile } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";

import { expect } from "@playwright/test";
import { type GraphQLSchema, type IntrospectionQuery, buildClientSchema, buildSchema, findBreakingChanges, getIntrospectionQuery, lexicographicSortSchema, printType } from "graphql";
import { auditServer } from "graphql-http";

import { PASSWORD, ROOT, test } from "./fixtures.ts";

const read = (path: string): string => readFileSync(join(ROOT, path), "utf8");

test("all 61 audits of GraphQL over HTTP pass", async ({ serve }) => {
  const results = await auditServer({ url: `${await serve()}/graphql` });

  expect(results.flatMap((result) => (result.status === "ok" ? [] : [`${result.name}: ${result.reason}`]))).toEqual([]);
  expect(results).toHaveLength(61);
});

test("the standard introspection query gives the committed schema", async ({ serve, request }) => {
  const query = getIntrospectionQuery({ specifiedByUrl: true, directiveIsRepeatable: true, schemaDescription: true, inputValueDeprecation: true, oneOf: true });
  const types = (schema: GraphQLSchema): string[] =>
    Object.values(lexicographicSortSchema(schema).getTypeMap()).filter(({ name }) => !name.startsWith("__") && !["Boolean", "Float", "ID", "Int", "String"].includes(name)).map(printType);

  const response = await request.post(`${await serve()}/graphql`, { data: { query } });

  const { data, errors } = (await response.json()) as { data: IntrospectionQuery; errors?: unknown };
  expect(errors).toBeUndefined();
  expect(types(buildClientSchema(data))).toEqual(types(buildSchema(read("schema.graphql"))));
});

test("the schema breaks nothing of the last release's", () => {
  expect(findBreakingChanges(buildSchema(read("tests/fixtures/released-schema.graphql")), buildSchema(read("schema.graphql")))).toEqual([]);
});

test("the scalar mapping covers every scalar, and only JSON is unknown", () => {
  const mapping = JSON.parse(read("schema.scalars.json")) as Record<string, string>;

  expect(Object.keys(mapping).sort()).toEqual([...read("schema.graphql").matchAll(/^scalar (\w+)/gm)].map((match) => match[1]).sort());
  expect(Object.keys(mapping).filter((name) => /any|unknown/.test(mapping[name] ?? ""))).toEqual(["JSON"]);
});

test("the Apollo example's assertions hold", async ({ serve }) => {
  const cwd = join(ROOT, "examples/apollo");
  const env = { ...process.env, TASKTIME_URL: await serve("--demo"), TASKTIME_PASSWORD: PASSWORD };

  const { stdout } = await promisify(execFile)("node_modules/.bin/tsx", ["src/main.ts"], { cwd, env, timeout: 60_000 });

  expect(stdout).toContain("resumed with no gap and no repeat");
});
