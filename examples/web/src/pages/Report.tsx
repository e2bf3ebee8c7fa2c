import { type ReactNode, useState } from "react";

import { useLiveQuery } from "../api/live";
import type { Refusal } from "../api/refusals";
import { freshAuthorization } from "../api/session";
import { graphql } from "../gql";
import type { ReportDimension, SumsFragment } from "../gql/graphql";
import { Field, Form } from "../parts/Form";
import { Loaded } from "../parts/Loaded";
import { addDays, formatDay } from "../time";

graphql(`
  fragment Sums on Totals { hours amounts { amount currency } }
`);
const Hours = graphql(`
  query Hours($filter: TaskLogFilter!, $by: ReportDimension!) {
    report(filter: $filter, groupBy: [$by]) {
      totals { ...Sums }
      rows {
        period
        company { id name }
        project { id name company { id name } }
        user { id fullName }
        totals { ...Sums }
      }
    }
  }
`);

const DIMENSIONS = { PROJECT: "Project", COMPANY: "Company", USER: "Person", WEEK: "Week", MONTH: "Month" };

/** A link cannot carry the token, so the file is fetched and then handed to the browser. */
async function download(parameters: Record<string, string>, name: string): Promise<Refusal[]> {
  const url = `/export?${new URLSearchParams(parameters).toString()}`;
  const file = await fetch(url, { headers: await freshAuthorization() })
    .then((response) => (response.ok ? response.blob() : undefined))
    .catch(() => undefined);
  if (!file) return [{ field: null, message: "The export failed." }];
  const link = Object.assign(document.createElement("a"), { href: URL.createObjectURL(file), download: name });
  link.click();
  URL.revokeObjectURL(link.href);
  return [];
}

function Figures({ hours, amounts }: SumsFragment): ReactNode {
  // Formatted from the string, so that no float rounds it.
  const money = amounts?.map(({ amount, currency }) => new Intl.NumberFormat(undefined, { style: "currency", currency }).format(amount as `${number}`));
  return (
    <>
      <td className="number">{hours.toFixed(1)} h</td>
      {money && <td className="number">{money.join(" + ") || "–"}</td>}
    </>
  );
}

export function Report({ today }: { today: string }): ReactNode {
  const [filter, setFilter] = useState({ from: addDays(today, -89), to: today });
  const [by, setBy] = useState<ReportDimension>("PROJECT");
  const query = useLiveQuery(Hours, { filter, by });
  return (
    <>
      <header className="row">
        <h1 className="grow wide">Report</h1>
        {["csv", "xlsx"].map((format) => (
          <Form key={format} onSubmit={() => download({ ...filter, format }, `hours-${filter.from}-${filter.to}.${format}`)}>
            <button>Export {format.toUpperCase()}</button>
          </Form>
        ))}
      </header>
      <div className="card row fields">
        {(["from", "to"] as const).map((end) => (
          <Field key={end} label={end === "from" ? "From" : "To"} name={end} type="date" defaultValue={filter[end]}
            onChange={({ target }) => { if (target.value) setFilter({ ...filter, [end]: target.value }); }} />
        ))}
        <Field as="select" label="Group by" name="by" value={by} onChange={({ target }) => { setBy(target.value as ReportDimension); }}>
          {Object.entries(DIMENSIONS).map(([value, name]) => <option key={value} value={value}>{name}</option>)}
        </Field>
      </div>
      <Loaded query={query}>
        {({ report: { rows, totals } }) => {
          if (rows.length === 0) return <p className="empty">Nothing is logged on these days.</p>;
          const most = Math.max(...rows.map((row) => row.totals.hours), 0.01);
          return (
            <div className="card">
              <table aria-label="Hours">
                <tbody>
                  {rows.map(({ period, company, project, user, totals: sums }) => (
                    <tr key={period ?? (company ?? project ?? user)?.id}>
                      <th scope="row">
                        {period ? formatDay(period, { year: "numeric" }) : (company ?? project)?.name ?? user?.fullName}{" "}
                        <span className="muted">{project?.company.name}</span>
                        <div className="bar" style={{ width: `${(100 * sums.hours) / most}%` }} />
                      </th>
                      <Figures {...sums} />
                    </tr>
                  ))}
                </tbody>
                <tfoot>
                  <tr><th scope="row">Total</th><Figures {...totals} /></tr>
                </tfoot>
              </table>
            </div>
          );
        }}
      </Loaded>
    </>
  );
}
