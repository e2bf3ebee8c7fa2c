import type { ReactNode } from "react";

import { useMutate } from "../api/live";
import { refuse } from "../api/refusals";
import { graphql } from "../gql";
import type { InvoiceGrouping, TaxCategory } from "../gql/graphql";
import { Action } from "../parts/Action";
import { Field, type FormProps, Options } from "../parts/Form";
import { Picker } from "../parts/Picker";

const Draft = graphql(`
  mutation Draft($input: InvoiceCreateInput!) { outcome: invoiceCreate(input: $input) { ...Outcome message } }
`);

const TAXES = { STANDARD: "Standard", ZERO_RATED: "Zero rated", EXEMPT: "Exempt", REVERSE_CHARGE: "Reverse charge", OUT_OF_SCOPE: "Out of scope" };

/** The message says which time was left out, and what is missing for issuing it. */
export function NewDraft({ today, onMessage }: { today: string; onMessage: (message: string | null) => void }): ReactNode {
  const mutate = useMutate();
  const save: FormProps["onSubmit"] = async (field) => {
    // The API would make the draft, but could never issue it.
    if (field("taxCategory") === "STANDARD" && !field("taxPercent")) return refuse("Give the rate, or choose another kind of tax.", "taxPercent");
    const time = { companyId: field("companyId"), from: field("from"), to: field("to"), approvedOnly: field("approvedOnly") !== "" };
    const lines = { groupBy: field("groupBy") as InvoiceGrouping, currency: field("currency") || null };
    const tax = { taxCategory: field("taxCategory") as TaxCategory, taxPercent: field("taxPercent") || null, taxExemptionReason: field("taxExemptionReason") || null };
    return mutate(Draft, { input: { ...time, ...lines, ...tax } }, ({ message }) => { onMessage(message); });
  };
  return (
    <Action label="New draft" title="New draft" className="primary" onSubmit={save}>
      <Picker of="company" label="Company" name="companyId" required />
      <div className="pairs">
        <Field label="From" name="from" type="date" defaultValue={`${today.slice(0, 8)}01`} required />
        <Field label="To" name="to" type="date" defaultValue={today} required />
        <Field as="select" label="A line for each" name="groupBy"><Options of={{ TASK: "Task", PROJECT: "Project", USER: "Person", LOG: "Log" }} /></Field>
        <Field label="Currency" name="currency" placeholder="If several" />
        <Field as="select" label="Tax" name="taxCategory"><Options of={TAXES} /></Field>
        <Field label="Tax in percent" name="taxPercent" inputMode="decimal" pattern="\d+(\.\d+)?" title="Such as 19 or 7.5" />
      </div>
      <Field label="Reason for an exemption" name="taxExemptionReason" />
      <Field label="Approved time only" name="approvedOnly" type="checkbox" />
    </Action>
  );
}
