import type { ReactNode } from "react";

import { taskChoice } from "../api/choices";
import { useMutate } from "../api/live";
import { graphql } from "../gql";
import type { SheetFragment } from "../gql/graphql";
import { Action } from "../parts/Action";
import { Field } from "../parts/Form";
import { List } from "../parts/Pages";
import { Section } from "../parts/Section";
import { formatDay, formatDuration, formatSpan } from "../time";
import { Logs } from "../week/logs";

graphql(`
  fragment Sheet on Timesheet { id version from to note totals { seconds } user { id fullName approver { id } } }
`);
const Waiting = graphql(`
  query Waiting($after: String) { timesheets(filter: { status: SUBMITTED }, after: $after) { nodes { ...Sheet } pageInfo { ...Onward } } }
`);
const Approve = graphql(`
  mutation Approve($id: ID!, $version: Int!) { outcome: timesheetApprove(id: $id, expectedVersion: $version) { ...Outcome } }
`);
const Reject = graphql(`
  mutation Reject($id: ID!, $version: Int!, $note: String!) {
    outcome: timesheetReject(id: $id, note: $note, expectedVersion: $version) { ...Outcome }
  }
`);

function Decisions({ sheet: { id, version, from, to, user } }: { sheet: SheetFragment }): ReactNode {
  const mutate = useMutate();
  const logs = (
    <div>
      <List query={Logs} variables={{ filter: { userId: user.id, from, to } }} pageOf={(data) => data.taskLogs} noun="logs" empty="Nothing is logged.">
        {(log) => (
          <li key={log.id} className="row">
            <p className="grow">{formatDay(log.date, { weekday: "short" })} <span className="muted text">{taskChoice(log.task).name}{log.description && `: ${log.description}`}</span></p>
            <span className="number">{formatDuration(log.seconds)}</span>
          </li>
        )}
      </List>
    </div>
  );
  return (
    <>
      <Action label="Reject" title={`Reject the time of ${user.fullName}`} confirm="Reject" className="quiet" onSubmit={(field) => mutate(Reject, { id, version, note: field("note") })}>
        <Field as="textarea" label="What should change" name="note" required />
        {logs}
      </Action>
      <Action label="Approve" title={`Approve the time of ${user.fullName}`} confirm="Approve" className="quiet" onSubmit={() => mutate(Approve, { id, version })}>
        {logs}
      </Action>
    </>
  );
}

export function Approvals({ viewerId, isAdmin }: { viewerId: string; isAdmin: boolean }): ReactNode {
  return (
    <Section title="Waiting for approval">
      <List query={Waiting} variables={{}} pageOf={(data) => data.timesheets} noun="timesheets" empty="No timesheet is waiting.">
        {(sheet) => (
          <li key={sheet.id} className="row">
            <p className="grow wide">
              {sheet.user.fullName} <span className="muted">{formatSpan(sheet.from, sheet.to)}</span>
              <span className="muted text">{sheet.note}</span>
            </p>
            {(isAdmin || sheet.user.approver?.id === viewerId) && <Decisions sheet={sheet} />}
            <span className="number">{formatDuration(sheet.totals.seconds, false)}</span>
          </li>
        )}
      </List>
    </Section>
  );
}
