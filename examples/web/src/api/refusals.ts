import type { OperationResult } from "urql";

import { graphql } from "../gql";
import type { OutcomeFragment } from "../gql/graphql";

// Every payload is a MutationResult, so one fragment and one function serve all mutations.
graphql(`
  fragment Outcome on MutationResult { errors { field message } }
`);

export type Refusal = OutcomeFragment["errors"][number];

/** Empty on success. The mutation's field has the alias `outcome`. */
export function refusalsOf({ data, error }: Pick<OperationResult<{ outcome: OutcomeFragment }>, "data" | "error">): Refusal[] {
  return data?.outcome.errors ?? [{ field: null, message: error?.graphQLErrors[0]?.message ?? "The server cannot be reached." }];
}
