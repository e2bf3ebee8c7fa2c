import { type ReactNode, useState } from "react";

import { download } from "../api/files";
import { useLiveQuery } from "../api/live";
import { graphql } from "../gql";
import type { ReportDimension, SumsFragment } from "../gql/graphql";
import { formatMoney } from "../money";
import { Field, Options, Submit } from "../parts/Form";
import { Loaded } from "../parts/Loaded";
import { addDays, formatDay } from "../time";

graphql(`
  fragment Sums on Totals { hours amounts { ...Amount } }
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

function Figures({ hours, amounts }: SumsFragment): ReactNode {
  return (
    <>
      <td className="number">{hours.toFixed(1)} h</td>
      {amounts && <td className="number">{formatMoney(...amounts)}</td>}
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
          <Submit key={format} onSubmit={() => download(`/export?${new URLSearchParams({ ...filter, format }).toString()}`, `hours-${filter.from}-${filter.to}.${format}`)}>
            Export {format.toUpperCase()}
          </Submit>
        ))}
      </header>
      <div className="card row fields">
        {(["from", "to"] as const).map((end) => (
          <Field key={end} label={end === "from" ? "From" : "To"} name={end} type="date" defaultValue={filter[end]}
            onChange={({ target }) => { if (target.value) setFilter({ ...filter, [end]: target.value }); }} />
        ))}
        <Field as="select" label="Group by" name="by" value={by} onChange={({ target }) => { setBy(target.value as ReportDimension); }}>
          <Options of={DIMENSIONS} />
        </Field>
      </div>
      <Loaded query={query}>
        {({ report: { rows, totals } }) => {
          if (rows.length === 0) return <p className="empty">Nothing is logged on these days.</p>;
          const most = Math.max(...rows.map((row) => row.totals.hours), 0.01);
          // Weeks and months stay in their order.
          const sorted = rows[0]?.period ? rows : rows.toSorted((a, b) => b.totals.hours - a.totals.hours);
          return (
            <div className="card">
              <table aria-label="Hours">
                <tbody>
                  {sorted.map(({ period, company, project, user, totals: sums }) => (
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
