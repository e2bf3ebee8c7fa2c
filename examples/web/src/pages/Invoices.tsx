import { type ReactNode, useState } from "react";

import { download } from "../api/files";
import { useLiveQuery, useMutate } from "../api/live";
import { graphql } from "../gql";
import type { InvoiceRowFragment } from "../gql/graphql";
import { NewDraft } from "../invoices/NewDraft";
import { Buyer, Seller } from "../invoices/Parties";
import { formatMoney } from "../money";
import { Action, DeleteAction } from "../parts/Action";
import { Submit } from "../parts/Form";
import { Loaded } from "../parts/Loaded";
import { List } from "../parts/Pages";
import { formatSpan } from "../time";

graphql(`
  fragment InvoiceRow on Invoice {
    id number status overdue from to pdfPath ublPath total { ...Amount } credits { id } company { id name billTo { ...Address } }
  }
`);
const AllInvoices = graphql(`
  query AllInvoices($after: String) { invoices(after: $after) { nodes { ...InvoiceRow } pageInfo { ...Onward } } }
`);
const LinesOf = graphql(`
  query LinesOf($id: ID!) { invoice(id: $id) { id lines { description quantity amount { ...Amount } } tax { ...Amount } total { ...Amount } } }
`);
const Issue = graphql(`
  mutation Issue($id: ID!) { outcome: invoiceIssue(id: $id) { ...Outcome message } }
`);
const MarkPaid = graphql(`
  mutation MarkPaid($id: ID!) { outcome: invoiceMarkPaid(id: $id) { ...Outcome } }
`);
const DeleteDraft = graphql(`
  mutation DeleteDraft($id: ID!) { outcome: invoiceDelete(id: $id) { ...Outcome message } }
`);

const STATES = { DRAFT: "Draft", ISSUED: "Issued", PAID: "Paid", CREDITED: "Credited" };

function Lines({ id }: { id: string }): ReactNode {
  return (
    <Loaded query={useLiveQuery(LinesOf, { id })}>
      {({ invoice }) => invoice && (
        <table>
          <tbody>
            {invoice.lines.map(({ description, quantity, amount }, index) => (
              <tr key={index}><th scope="row">{description} <span className="muted">× {Number(quantity)}</span></th><td className="number">{formatMoney(amount)}</td></tr>
            ))}
            <tr><th scope="row">Tax</th><td className="number">{formatMoney(invoice.tax)}</td></tr>
          </tbody>
          <tfoot><tr><th scope="row">Total</th><td className="number">{formatMoney(invoice.total)}</td></tr></tfoot>
        </table>
      )}
    </Loaded>
  );
}

function Row({ invoice, onDone }: { invoice: InvoiceRowFragment; onDone: (outcome: { message: string | null }) => void }): ReactNode {
  const mutate = useMutate();
  const { id, status, company, pdfPath, ublPath } = invoice;
  const name = invoice.number ?? `the draft for ${company.name}`;
  return (
    <li className="row">
      <p className="grow wide">
        {invoice.number} {company.name} <span className={invoice.overdue ? "badge warn" : "badge"}>{invoice.overdue ? "Overdue" : invoice.credits ? "Credit note" : STATES[status]}</span>
        <span className="muted text">{formatSpan(invoice.from, invoice.to)}</span>
      </p>
      {status === "DRAFT" && (
        <>
          <Buyer company={company} onSaved={() => { onDone({ message: null }); }} />
          <Action label="Issue" title={`Issue ${name}`} confirm="Issue" className="quiet" onSubmit={() => mutate(Issue, { id }, onDone)}>
            <Lines id={id} />
            <p>It gets the next number, and can then only be credited.</p>
          </Action>
          <DeleteAction name={name} onSubmit={() => mutate(DeleteDraft, { id }, onDone)} />
        </>
      )}
      {status === "ISSUED" && !invoice.credits && <Submit className="quiet" aria-label={`Mark paid: ${name}`} onSubmit={() => mutate(MarkPaid, { id })}>Mark paid</Submit>}
      <Submit className="quiet" aria-label={`PDF of ${name}`} onSubmit={() => download(pdfPath, `${name}.pdf`)}>PDF</Submit>
      {ublPath && <Submit className="quiet" aria-label={`XML of ${name}`} onSubmit={() => download(ublPath, `${name}.xml`)}>XML</Submit>}
      <span className="number">{formatMoney(invoice.total)}</span>
    </li>
  );
}

export function Invoices({ today }: { today: string }): ReactNode {
  const [message, setMessage] = useState<string | null>(null);
  return (
    <>
      <header className="row">
        <h1 className="grow">Invoices</h1>
        <Seller />
        <NewDraft today={today} onMessage={setMessage} />
      </header>
      {message && <p className="card" role="status">{message}</p>}
      <div className="card">
        <List query={AllInvoices} variables={{}} pageOf={(data) => data.invoices} noun="invoices" empty="There are no invoices yet.">
          {(invoice) => <Row key={invoice.id} invoice={invoice} onDone={(outcome) => { setMessage(outcome.message); }} />}
        </List>
      </div>
    </>
  );
}
