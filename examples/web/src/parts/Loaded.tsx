import { type ReactNode, useState } from "react";
import type { UseQueryState } from "urql";

import { reloadSoon } from "../api/live";
import { UNREACHABLE } from "../api/refusals";

/** A query's loading and error states. The last data stays through an error, so an open form is not lost. */
export function Loaded<Data>({ query, children }: { query: UseQueryState<Data>; children: (data: Data) => ReactNode }): ReactNode {
  const [data, keep] = useState(query.data);
  if (query.data && query.data !== data) keep(query.data);
  return (
    <>
      {query.error && (
        <p className="problem" role="alert">
          {query.error.graphQLErrors[0]?.message ?? UNREACHABLE} <button onClick={reloadSoon}>Try again</button>
        </p>
      )}
      {data ? children(data) : !query.error && <p className="empty" role="status">Loading…</p>}
    </>
  );
}
