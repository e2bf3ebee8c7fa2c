import { createHash } from "node:crypto";

import { ApolloClient, ApolloLink, CombinedGraphQLErrors, HttpLink, InMemoryCache } from "@apollo/client";
import { PersistedQueryLink } from "@apollo/client/link/persisted-queries";
import { GraphQLWsLink } from "@apollo/client/link/subscriptions";
import { relayStylePagination } from "@apollo/client/utilities";
import { OperationTypeNode } from "graphql";
import { type Client as Socket, createClient } from "graphql-ws";
import { type Observable, defer, retry, tap, throwError, timer } from "rxjs";
import WebSocket from "ws";

import { ChangedDocument, type ChangedSubscription } from "./gql/graphql";

export function connect(uri: string, token?: string, send: typeof fetch = fetch): { client: ApolloClient; socket: Socket } {
  const headers: Record<string, string> = token ? { Authorization: `Bearer ${token}` } : {};
  const sha256 = (query: string): string => createHash("sha256").update(query).digest("hex");
  const http = new PersistedQueryLink({ sha256, useGETForHashedQueries: true }).concat(new HttpLink({ uri, headers, fetch: send }));
  // The socket's own retry would subscribe again with the first cursor; `followChanges` retries with the latest.
  const socket = createClient({ url: uri.replace(/^http/, "ws"), connectionParams: headers, retryAttempts: 0, webSocketImpl: WebSocket });
  const client = new ApolloClient({
    link: ApolloLink.split(({ operationType }) => operationType === OperationTypeNode.SUBSCRIPTION, new GraphQLWsLink(socket), http),
    cache: new InMemoryCache({ typePolicies: { Query: { fields: { taskLogs: relayStylePagination(["filter", "order", "orderBy"]) } } } }),
  });
  return { client, socket };
}

/** The server's database was restored to before our cursor, so what we have cached may never have happened. */
function isHistoryLost({ cause }: Error): boolean {
  return CombinedGraphQLErrors.is(cause) && cause.errors.some(({ extensions }) => extensions?.reason === "HISTORY_LOST");
}

/** Each change after `cursor`, once and in order, however often the socket drops. Where it fails, load everything afresh. */
export function followChanges(client: ApolloClient, cursor: string | null): Observable<ApolloClient.SubscribeResult<ChangedSubscription>> {
  return defer(() => client.subscribe({ query: ChangedDocument, variables: { after: cursor } })).pipe(
    tap(({ data, error }) => {
      if (error) throw new Error("The subscription broke off", { cause: error });
      cursor = data?.changed.cursor ?? cursor;
    }),
    retry({ count: 10, delay: (error: Error) => (isHistoryLost(error) ? throwError(() => error) : timer(500)), resetOnSuccess: true }),
  );
}
