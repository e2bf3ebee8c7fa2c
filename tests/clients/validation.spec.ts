// The gate against graphql-js, the reference implementation.

import { readFileSync } from "node:fs";
import { join } from "node:path";

import { expect } from "@playwright/test";
import { GraphQLError, type GraphQLScalarType, type GraphQLSchema, Kind, type ValueNode, buildSchema, getOperationAST, getVariableValues, parse, validate } from "graphql";

import { Documents, type Request } from "./documents.ts";
import { ROOT, test } from "./fixtures.ts";

const DOCUMENTS = Number(process.env.DOCUMENTS ?? 4000);
const SEED = Number(process.env.SEED ?? 1);

/** Enough of our scalars' rules for the values that `Documents` makes. */
const SCALARS = { Date: /^2025-?01-?31$/, DateTime: /^2025-01-31T/, LocalTime: /^09:30$/, Decimal: /^-?\d{1,20}(\.50)?$/ };

/** What graphql-js lets start and then fails at, which the gate refuses before anything has run. */
const REFUSED_SOONER = [/a value is required, and cannot be null/, /must have exactly one root field/];

function referenceSchema(): GraphQLSchema {
  const schema = buildSchema(readFileSync(join(ROOT, "schema.graphql"), "utf8"));
  for (const [name, pattern] of Object.entries(SCALARS)) {
    const parseValue = (value: unknown): unknown => {
      if ((typeof value === "string" || typeof value === "number") && pattern.test(String(value))) return value;
      throw new GraphQLError(`Not a ${name}`);
    };
    const parseLiteral = (node: ValueNode): unknown => parseValue(node.kind === Kind.STRING || node.kind === Kind.INT ? node.value : null);
    Object.assign(schema.getType(name) as GraphQLScalarType, { parseValue, parseLiteral });
  }
  return schema;
}

/** Why graphql-js would not start the request, if it would not. */
function referenceRefusal(schema: GraphQLSchema, { query, variables, operationName }: Request): string | undefined {
  try {
    const document = parse(query);
    const [invalid] = validate(schema, document);
    if (invalid) return invalid.message;
    const operation = getOperationAST(document, operationName);
    if (!operation) return "No such operation";
    return getVariableValues(schema, operation.variableDefinitions ?? [], JSON.parse(variables) as Record<string, unknown>).errors?.[0]?.message;
  } catch (error) {
    if (error instanceof GraphQLError) return error.message;
    throw error;
  }
}

interface Answer {
  data?: unknown;
  errors?: { message: string; extensions: { code: string } }[];
}

test("the gate and graphql-js agree on generated and mutated documents", async ({ serve }) => {
  test.setTimeout(300_000);
  const url = `${await serve("--rate-limit", "0")}/graphql`;
  const schema = referenceSchema();
  const documents = new Documents(schema, SEED);
  const disagreements: object[] = [];
  let valid = 0;

  for (let count = 0; count < DOCUMENTS; count++) {
    const request = documents.next();
    const body = `{"query":${JSON.stringify(request.query)},"operationName":${JSON.stringify(request.operationName ?? null)},"variables":${request.variables}}`;
    const answer = (await (await fetch(url, { method: "POST", headers: { "content-type": "application/json" }, body })).json()) as Answer;

    const theirs = referenceRefusal(schema, request);
    const message = answer.errors?.[0]?.message ?? "";
    const ours = "data" in answer || message.startsWith("A subscription needs") ? undefined : message;
    // Without a token, only paging can go wrong once it runs. An argument refused now would come after earlier mutations.
    const late = "data" in answer ? answer.errors?.find((error) => error.extensions.code !== "UNAUTHENTICATED" && !/^`(after|before|first|last)`|`last`/.test(error.message)) : undefined;
    const agree = theirs ? ours !== undefined : ours === undefined || REFUSED_SOONER.some((pattern) => pattern.test(ours));
    // To graphql-js, 30.0 is also a Decimal; we take no float for money.
    const isFloatForMoney = !theirs && /`hourly`|Decimal/.test(ours ?? "") && /30\.0|3e1|-0/.test(request.variables);
    if (late ?? !(agree || isFloatForMoney)) disagreements.push({ theirs, ours, late, ...request });
    if (!theirs) valid++;
  }

  expect(disagreements.slice(0, 20)).toEqual([]);
  expect(valid / DOCUMENTS).toBeGreaterThan(0.25);
  expect(valid / DOCUMENTS).toBeLessThan(0.75);
});
