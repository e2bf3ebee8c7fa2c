import type { OperationResult } from "urql";

import { graphql } from "../gql";
import type { OutcomeFragment } from "../gql/graphql";

// Every payload is a MutationResult, so one fragment and one function serve all mutations.
graphql(`
  fragment Outcome on MutationResult { errors { code field message } }
`);

export type Refusal = OutcomeFragment["errors"][number];

/** One that the app itself finds. */
export const refuse = (message: string, field: string | null = null): Refusal[] => [{ code: "INVALID", field, message }];

export const UNREACHABLE = "The server cannot be reached.";

/** Empty on success. The mutation's field has the alias `outcome`. */
export function refusalsOf({ data, error }: Pick<OperationResult<{ outcome: OutcomeFragment }>, "data" | "error">): Refusal[] {
  return data?.outcome.errors ?? refuse(error?.graphQLErrors[0]?.message ?? UNREACHABLE);
}
