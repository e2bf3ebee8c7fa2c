// The two addresses of an invoice.

import type { ReactNode } from "react";

import { useLiveQuery, useMutate } from "../api/live";
import type { Refusal } from "../api/refusals";
import { graphql } from "../gql";
import type { AddressFragment, InvoiceRowFragment, PartyInput } from "../gql/graphql";
import { Action } from "../parts/Action";
import { Field } from "../parts/Form";

graphql(`
  fragment Address on Party { name street postalCode city country vatId registrationId email iban }
`);
const CurrentSeller = graphql(`
  query CurrentSeller { settings { id seller { ...Address } } }
`);
const SetSeller = graphql(`
  mutation SetSeller($party: PartyInput!) { outcome: settingsUpdate(input: { seller: $party }) { ...Outcome } }
`);
const SetBuyer = graphql(`
  mutation SetBuyer($id: ID!, $party: PartyInput!) { outcome: companyUpdate(id: $id, input: { billTo: $party }) { ...Outcome } }
`);

const NEEDED = { name: "Name", street: "Street", postalCode: "Postal code", city: "City", country: "Country code" };
const OPTIONAL = { vatId: "VAT id", registrationId: "Registration", email: "E-mail", iban: "IBAN" };

interface PartyProps {
  label: string;
  title: string;
  /** What the API's refusals put before a field's name. */
  prefix: string;
  party: Partial<AddressFragment> | null | undefined;
  onSave: (party: PartyInput) => Promise<Refusal[]>;
}

function PartyAction({ prefix, party, onSave, ...action }: PartyProps): ReactNode {
  const fields = Object.entries({ ...NEEDED, ...OPTIONAL }) as [keyof PartyInput, string][];
  return (
    <Action {...action} className="quiet" onSubmit={(field) => onSave(Object.fromEntries(fields.map(([key]) => [key, field(`${prefix}.${key}`) || null])) as PartyInput)}>
      <div className="pairs">
        {fields.map(([key, label]) => <Field key={key} label={label} name={`${prefix}.${key}`} defaultValue={party?.[key] ?? ""} required={key in NEEDED} />)}
      </div>
    </Action>
  );
}

export function Seller(): ReactNode {
  const [mutate, { data }] = [useMutate(), useLiveQuery(CurrentSeller, {})];
  return data && <PartyAction label="Our address" title="Our address" prefix="seller" party={data.settings.seller} onSave={(party) => mutate(SetSeller, { party })} />;
}

export function Buyer({ company: { id, name, billTo }, onSaved }: { company: InvoiceRowFragment["company"]; onSaved: () => void }): ReactNode {
  const mutate = useMutate();
  return <PartyAction label="Address" title={`Address of ${name}`} prefix="billTo" party={billTo ?? { name }} onSave={(party) => mutate(SetBuyer, { id, party }, onSaved)} />;
}
