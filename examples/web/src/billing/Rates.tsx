import type { ReactNode } from "react";

import { useMutate } from "../api/live";
import { graphql } from "../gql";
import type { RateKind } from "../gql/graphql";
import { formatMoney } from "../money";
import { Action, DeleteAction } from "../parts/Action";
import { Field, type FormProps } from "../parts/Form";
import { List } from "../parts/Pages";
import { Picker } from "../parts/Picker";
import { Section } from "../parts/Section";
import { formatDay } from "../time";

const RatesOf = graphql(`
  query RatesOf($kind: RateKind!, $after: String) {
    rates(kind: $kind, after: $after) {
      nodes { id effectiveFrom hourly { ...Amount } company { id name } project { id name } task { id name } user { id name: fullName } }
      pageInfo { ...Onward }
    }
  }
`);
const CreateRate = graphql(`
  mutation CreateRate($input: RateCreateInput!) { outcome: rateCreate(input: $input) { ...Outcome } }
`);
const DeleteRate = graphql(`
  mutation DeleteRate($id: ID!) { outcome: rateDelete(id: $id) { ...Outcome } }
`);

export function Rates({ kind, today }: { kind: RateKind; today: string }): ReactNode {
  const mutate = useMutate();
  const noun = kind === "COST" ? "cost rate" : "billing rate";
  const save: FormProps["onSubmit"] = (field) => {
    const target = { projectId: field("projectId") || null, userId: field("userId") || null };
    return mutate(CreateRate, { input: { kind, hourly: field("hourly"), currency: field("currency"), effectiveFrom: field("effectiveFrom"), ...target } });
  };
  const add = (
    <Action label={`Add ${noun}`} title={`Add ${noun}`} className="quiet" onSubmit={save}>
      <div className="pairs">
        <Field label="For an hour" name="hourly" inputMode="decimal" pattern="\d+(\.\d+)?" title="Such as 95 or 95.50" required />
        <Field label="Currency" name="currency" defaultValue="EUR" required />
      </div>
      <Field label="From" name="effectiveFrom" type="date" defaultValue={today} required />
      <p className="muted">To price imported or other earlier time, choose an earlier day.</p>
      <Picker of="project" label="Project" name="projectId" placeholder="All" />
      <Picker of="user" label="Person" name="userId" placeholder="Everyone" />
    </Action>
  );
  return (
    <Section title={kind === "COST" ? "Cost rates" : "Billing rates"} actions={add}>
      <List query={RatesOf} variables={{ kind }} pageOf={(data) => data.rates} noun={`${noun}s`} empty={`There is no ${noun} yet.`}>
        {({ id, hourly, effectiveFrom, company, project, task, user }) => {
          const name = [company, project, task, user].flatMap((part) => part?.name ?? []).join(" · ") || "All work";
          return (
            <li key={id} className="row">
              <p className="grow wide">{name} <span className="muted">from {formatDay(effectiveFrom, { year: "numeric" })}</span></p>
              <DeleteAction name={`the ${noun} of ${name}`} onSubmit={() => mutate(DeleteRate, { id })} />
              <span className="number">{formatMoney(hourly)}</span>
            </li>
          );
        }}
      </List>
    </Section>
  );
}
