import type { ReactNode } from "react";

import { useMutate } from "../api/live";
import { refuse } from "../api/refusals";
import { graphql } from "../gql";
import type { BudgetPeriod, ProjectMoneyFragment, RoundingDirection } from "../gql/graphql";
import { Action } from "../parts/Action";
import { Field, type FormProps, Options } from "../parts/Form";

const SetTerms = graphql(`
  mutation SetTerms($id: ID!, $input: ProjectUpdateInput!) { outcome: projectUpdate(id: $id, input: $input) { ...Outcome } }
`);

/** A project's rounding and budget. An empty field removes either. */
export function Terms({ project: { id, name, rounding, budget } }: { project: ProjectMoneyFragment }): ReactNode {
  const mutate = useMutate();
  const save: FormProps["onSubmit"] = async (field) => {
    const [step, hours, amount] = [field("rounding.minutes"), field("budget.minutes"), field("budget.amount")];
    if (hours && amount) return refuse("Give hours or money, not both.", "budget.amount");
    const size = { ...(hours && { minutes: Math.round(60 * Number(hours)) }), ...(amount && { amount, currency: field("budget.currency") }) };
    const rules = { period: field("budget.period") as BudgetPeriod, hardStop: field("budget.hardStop") !== "", alertPercents: budget?.alertPercents };
    return mutate(SetTerms, {
      id,
      input: {
        rounding: step ? { minutes: Number(step), direction: field("rounding.direction") as RoundingDirection } : null,
        budget: hours || amount ? { ...size, ...rules } : null,
      },
    });
  };
  return (
    <Action label="Terms" title={`Terms of ${name}`} className="quiet" onSubmit={save}>
      <div className="pairs">
        <Field label="Round to minutes" name="rounding.minutes" type="number" min={1} max={480} defaultValue={rounding?.minutes} />
        <Field as="select" label="Direction" name="rounding.direction" defaultValue={rounding?.direction}>
          <Options of={{ UP: "Up", NEAREST: "Nearest", DOWN: "Down" }} />
        </Field>
        <Field label="Budget in hours" name="budget.minutes" type="number" min={0} step="any" defaultValue={budget?.minutes ? budget.minutes / 60 : ""} />
        <Field as="select" label="Period" name="budget.period" defaultValue={budget?.period}>
          <Options of={{ TOTAL: "All time", MONTHLY: "Each month" }} />
        </Field>
        <Field label="Or in money" name="budget.amount" inputMode="decimal" pattern="\d+(\.\d+)?" title="Such as 1000 or 999.50" defaultValue={budget?.amount?.amount} />
        <Field label="Currency" name="budget.currency" defaultValue={budget?.amount?.currency ?? "EUR"} />
      </div>
      <Field label="Refuse time over the budget" name="budget.hardStop" type="checkbox" defaultChecked={budget?.hardStop} />
    </Action>
  );
}
