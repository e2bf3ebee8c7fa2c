// Paging. Each page is a live query of its own, and starts where the one before ends now, so a change leaves no gap.

import { type ReactNode, useState } from "react";
import type { TypedDocumentNode } from "urql";

import { useLiveQuery } from "../api/live";
import { graphql } from "../gql";
import type { OnwardFragment } from "../gql/graphql";
import { Loaded } from "./Loaded";

graphql(`
  fragment Onward on PageInfo { hasNextPage endCursor }
`);

interface Page<Node> {
  nodes: Node[];
  pageInfo: OnwardFragment;
}

interface Source<Data, Variables, Node> {
  /** It takes `$after`. */
  query: TypedDocumentNode<Data, Variables>;
  variables: NoInfer<Variables>;
  pageOf: (data: Data) => Page<Node> | undefined;
}

interface ListProps<Data, Variables, Node> extends Source<Data, Variables, Node> {
  /** In the plural. */
  noun: string;
  /** The first page, where an outer query has brought it. */
  page?: Page<Node>;
  empty?: string;
  /** An `li`. */
  children: (node: Node) => ReactNode;
}

function Fetched<Data, Variables extends object, Node>(props: Source<Data, Variables, Node> & { children: (page: Page<Node>) => ReactNode }): ReactNode {
  return (
    <Loaded query={useLiveQuery(props.query, props.variables)}>
      {(data) => {
        const page = props.pageOf(data);
        return page && props.children(page);
      }}
    </Loaded>
  );
}

/** A list with a button for each further page. */
export function List<Data, Variables extends object, Node>({ page, empty, ...props }: ListProps<Data, Variables, Node>): ReactNode {
  const [showsNext, showNext] = useState(false);
  const show = ({ nodes, pageInfo }: Page<Node>): ReactNode => (
    <>
      {nodes.length > 0 ? <ul>{nodes.map(props.children)}</ul> : empty && <p className="empty">{empty}</p>}
      {pageInfo.hasNextPage && showsNext && <List {...props} variables={{ ...props.variables, after: pageInfo.endCursor }} />}
      {pageInfo.hasNextPage && !showsNext && <button className="quiet" onClick={() => { showNext(true); }}>More {props.noun}</button>}
    </>
  );
  return page ? show(page) : <Fetched {...props}>{show}</Fetched>;
}

/** Reads every page before it shows anything, for what has to add up. */
export function Whole<Data, Variables extends object, Node>(
  { earlier = [], ...props }: Source<Data, Variables, Node> & { earlier?: Node[]; children: (nodes: Node[]) => ReactNode },
): ReactNode {
  return (
    <Fetched {...props}>
      {({ nodes, pageInfo }) =>
        pageInfo.hasNextPage
          ? <Whole {...props} variables={{ ...props.variables, after: pageInfo.endCursor }} earlier={[...earlier, ...nodes]} />
          : props.children([...earlier, ...nodes])
      }
    </Fetched>
  );
}
