import { type ReactNode, useState } from "react";

import { type ImportReport, importFile } from "../api/files";
import { useMutate } from "../api/live";
import type { Refusal } from "../api/refusals";
import { graphql } from "../gql";
import { Action } from "../parts/Action";
import { Field, Form, Options, Submit } from "../parts/Form";
import { List } from "../parts/Pages";
import { Section } from "../parts/Section";
import { formatDay, formatDuration } from "../time";

const Imports = graphql(`
  query Imports($after: String) { imports(after: $after) { nodes { id at fileName status created } pageInfo { ...Onward } } }
`);
const Undo = graphql(`
  mutation Undo($id: ID!) { outcome: importUndo(id: $id) { ...Outcome } }
`);

function Findings({ report }: { report: ImportReport }): ReactNode {
  const remarks = (list: ImportReport["errors"], className: string): ReactNode =>
    list.map(({ line, message }, index) => <p key={index} className={className}>{line && `Line ${line}: `}{message}</p>);
  if (report.errors.length > 0) return <div className="stack" role="alert">{remarks(report.errors, "problem")}</div>;
  return (
    <div className="stack" role="status">
      <p>New logs: {report.created}, of {formatDuration(report.seconds, false)} hours. Already there: {report.skipped}. New tasks: {report.taskPaths.length}.</p>
      {remarks(report.warnings, "muted")}
      <ul>
        {report.people.map(({ username, fullName, isNew, seconds }) => (
          <li key={username} className="row">
            <p className="grow">{fullName} {isNew && <span className="badge">New</span>}</p>
            <span className="number">{formatDuration(seconds, false)}</span>
          </li>
        ))}
      </ul>
      <p className="muted">Read: {report.columns.map(({ header, meaning }) => `${header} as ${meaning}`).join(", ")}.</p>
      {report.ignoredColumns.length > 0 && <p className="muted">Ignored: {report.ignoredColumns.join(", ")}.</p>}
    </div>
  );
}

export function Import(): ReactNode {
  const mutate = useMutate();
  const [file, setFile] = useState<File>();
  const [options, setOptions] = useState<Record<string, string>>({});
  const [report, setReport] = useState<ImportReport>();
  const send = async (dryRun: boolean): Promise<Refusal[]> => {
    const given = Object.fromEntries(Object.entries(options).filter(([, value]) => value));
    return file ? importFile(file, { ...given, dryRun: String(dryRun) }, setReport) : [];
  };
  const choice = (label: string, name: string, of: Record<string, string>): ReactNode => (
    <Field as="select" label={label} name={name} onChange={({ target }) => { setOptions({ ...options, [name]: target.value }); setReport(undefined); }}>
      <Options of={{ "": "As the file shows", ...of }} />
    </Field>
  );
  const isFit = report?.errors.length === 0;
  return (
    <>
      <h1>Import</h1>
      <div className="card">
        <Form onSubmit={() => send(true)}>
          <div className="row fields">
            <Field label="File" name="file" type="file" accept=".csv,.tsv,.txt,.xlsx" required onChange={({ target }) => { setFile(target.files?.[0]); setReport(undefined); }} />
            {choice("Dates", "dateOrder", { dmy: "Day first", mdy: "Month first", ymd: "Year first" })}
            {choice("Bare durations", "durationUnit", { hours: "Hours", minutes: "Minutes", seconds: "Seconds" })}
            <button className="primary">Check</button>
          </div>
        </Form>
      </div>
      {report && (
        <Section title={!isFit ? "Nothing was imported" : report.dryRun ? "Dry run" : "Imported"}
          actions={isFit && report.dryRun && report.created > 0 && <Submit className="primary" onSubmit={() => send(false)}>Import</Submit>}>
          <Findings report={report} />
        </Section>
      )}
      <Section title="Earlier imports">
        <List query={Imports} variables={{}} pageOf={(data) => data.imports} noun="imports" empty="Nothing was imported yet.">
          {({ id, at, fileName, status, created }) => (
            <li key={id} className="row">
              <p className="grow">{fileName ?? id} <span className="muted">{formatDay(at, { year: "numeric" })} · logs: {created}</span></p>
              {status === "DONE" ? (
                <Action label="Undo" title={`Undo ${fileName ?? id}`} confirm="Undo" className="quiet" onSubmit={() => mutate(Undo, { id })}>
                  <p>Its logs are deleted, except those that were edited or locked since.</p>
                </Action>
              ) : <span className="badge">{status === "UNDONE" ? "Undone" : "Running"}</span>}
            </li>
          )}
        </List>
      </Section>
    </>
  );
}
