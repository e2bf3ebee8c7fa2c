import { authExchange } from "@urql/exchange-auth";
import { persistedExchange } from "@urql/exchange-persisted";
import { Client, cacheExchange, fetchExchange } from "urql";

import { authorization, isExpiring, refresh } from "./session";

export function createApiClient(): Client {
  return new Client({
    url: "/graphql",
    requestPolicy: "cache-and-network",
    exchanges: [
      cacheExchange,
      authExchange((utilities) =>
        Promise.resolve({
          addAuthToOperation: (operation) => utilities.appendHeaders(operation, authorization()),
          willAuthError: isExpiring,
          didAuthError: (error) => error.graphQLErrors.some(({ extensions }) => extensions.code === "UNAUTHENTICATED"),
          refreshAuth: refresh,
        }),
      ),
      persistedExchange(),
      fetchExchange,
    ],
  });
}
