import { graphql } from "../gql";
import type { LogFragment } from "../gql/graphql";
import { formatDuration } from "../time";

graphql(`
  fragment Log on TaskLog { id version date seconds description locked task { ...Place } }
`);
export const Logs = graphql(`
  query Logs($filter: TaskLogFilter!, $after: String) {
    taskLogs(filter: $filter, first: 200, after: $after) { nodes { ...Log } pageInfo { ...Onward } }
  }
`);

export const secondsOf = (logs: LogFragment[]): number => logs.reduce((sum, log) => sum + log.seconds, 0);

export const total = (logs: LogFragment[]): string => formatDuration(secondsOf(logs), false);
