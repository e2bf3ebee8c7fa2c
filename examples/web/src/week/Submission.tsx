import type { ReactNode } from "react";

import { useLiveQuery, useMutate } from "../api/live";
import { refuse } from "../api/refusals";
import { graphql } from "../gql";
import { Action } from "../parts/Action";
import { Field, type FormProps, Submit } from "../parts/Form";
import { Loaded } from "../parts/Loaded";

export const Sheets = graphql(`
  query Sheets($filter: TimesheetFilter!) { timesheets(filter: $filter) { nodes { id from to status note } } }
`);
const SubmitWeek = graphql(`
  mutation SubmitWeek($input: TimesheetSubmitInput!) { outcome: timesheetSubmit(input: $input) { ...Outcome } }
`);
const Reopen = graphql(`
  mutation Reopen($id: ID!) { outcome: timesheetReopen(id: $id) { ...Outcome } }
`);

const STATES = { SUBMITTED: "Submitted", APPROVED: "Approved", REJECTED: "Rejected", REOPENED: "Reopened" };

export const locksDays = ({ status }: { status: string }): boolean => status === "SUBMITTED" || status === "APPROVED";

/** How the week's timesheet stands, and the way to hand it in. */
export function Submission({ userId, from, to, hasUnsaved }: { userId: string; from: string; to: string; hasUnsaved: boolean }): ReactNode {
  const mutate = useMutate();
  const submit: FormProps["onSubmit"] = async (field) =>
    hasUnsaved ? refuse("Save or undo your changes in the grid first.") : mutate(SubmitWeek, { input: { from, to, note: field("note") } });
  return (
    <Loaded query={useLiveQuery(Sheets, { filter: { userId, from, to } })}>
      {({ timesheets: { nodes } }) => {
        const locking = nodes.find(locksDays);
        const sheet = locking ?? nodes.find((other) => other.from === from && other.to === to);
        return (
          <section className="card row" aria-label="Timesheet">
            <p className="grow">
              <span className={sheet?.status === "REJECTED" ? "badge warn" : "badge"}>{sheet ? STATES[sheet.status] : "Not submitted"}</span> {sheet?.note}
            </p>
            {locking?.status === "SUBMITTED" && <Submit onSubmit={() => mutate(Reopen, { id: locking.id })}>Take back</Submit>}
            {!locking && (
              <Action label="Submit week" title="Submit week" confirm="Submit" onSubmit={submit}>
                <p>Its days are locked until it is rejected or taken back.</p>
                <Field as="textarea" label="Note" name="note" />
              </Action>
            )}
          </section>
        );
      }}
    </Loaded>
  );
}
