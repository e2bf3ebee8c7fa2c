// Live updates, the simple way: on any change, every query on the screen runs again.

import { print } from "graphql";
import { createClient } from "graphql-ws";
import { useEffect } from "react";
import { type AnyVariables, type TypedDocumentNode, type UseQueryState, useClient, useQuery } from "urql";

import { graphql } from "../gql";
import type { OutcomeFragment } from "../gql/graphql";
import { type Refusal, refusalsOf } from "./refusals";
import { freshAuthorization } from "./session";

const Changed = graphql(`
  subscription Changed { changed { cursor } }
`);

const reloaders = new Set<() => void>();
let pending: number | undefined;

/** A burst of changes, such as an import, causes few reloads. */
export function reloadSoon(): void {
  pending ??= window.setTimeout(() => {
    pending = undefined;
    for (const reload of reloaders) reload();
  }, 50);
}

export function useChangeFeed(): void {
  useEffect(() => {
    const socket = createClient({
      url: `${location.origin.replace(/^http/, "ws")}/graphql`,
      connectionParams: freshAuthorization,
      retryAttempts: Infinity,
      // The default doubles its pause without end.
      retryWait: (retries) => new Promise((resume) => setTimeout(resume, Math.min(2 ** retries, 15) * 1000 * (1 + Math.random()))),
      shouldRetry: () => true,
      // Reloading covers what was missed while the socket was down, and shows an ended session or a stopped server.
      on: { connected: reloadSoon, closed: reloadSoon },
    });
    return socket.subscribe({ query: print(Changed) }, { next: reloadSoon, error: reloadSoon, complete: () => undefined });
  }, []);
}

export function useLiveQuery<Data, Variables extends AnyVariables>(
  query: TypedDocumentNode<Data, Variables>,
  variables: Variables,
): UseQueryState<Data> {
  const [state, reload] = useQuery<Data>({ query, variables });
  useEffect(() => {
    reloaders.add(reload);
    return () => void reloaders.delete(reload);
  }, [reload]);
  return state;
}

type Mutate = <Outcome extends OutcomeFragment, Variables extends AnyVariables>(
  mutation: TypedDocumentNode<{ outcome: Outcome }, Variables>,
  variables: NoInfer<Variables>,
  onSuccess?: (outcome: Outcome) => void,
) => Promise<Refusal[]>;

export function useMutate(): Mutate {
  const client = useClient();
  return async (mutation, variables, onSuccess) => {
    const result = await client.mutation(mutation, variables);
    reloadSoon();
    if (result.data?.outcome.errors.length === 0) onSuccess?.(result.data.outcome);
    return refusalsOf(result);
  };
}
