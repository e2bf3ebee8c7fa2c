import type { ReactNode } from "react";

import { Members } from "../billing/Members";
import { Rates } from "../billing/Rates";
import { Terms } from "../billing/Terms";
import { graphql } from "../gql";
import type { ProjectMoneyFragment } from "../gql/graphql";
import { formatMoney } from "../money";
import { List } from "../parts/Pages";
import { formatDuration } from "../time";

graphql(`
  fragment ProjectMoney on Project {
    id name company { id name }
    rounding { minutes direction }
    budget { period minutes amount { ...Amount } alertPercents hardStop usedPercent }
    totals { seconds billableSeconds uncostedSeconds amounts { ...Amount } profits { ...Amount } }
  }
`);
const OpenProjects = graphql(`
  query OpenProjects($after: String) { projects(filter: { open: true }, after: $after) { nodes { ...ProjectMoney } pageInfo { ...Onward } } }
`);

function Budget({ project: { name, budget } }: { project: ProjectMoneyFragment }): ReactNode {
  if (!budget) return null;
  const size = budget.amount ? formatMoney(budget.amount) : `${formatDuration(60 * (budget.minutes ?? 0))} hours`;
  return (
    <p className="budget muted">
      <meter aria-label={`Budget of ${name}`} max={100} low={80} high={99.99} optimum={0} value={budget.usedPercent} />
      {Math.floor(budget.usedPercent)}% of {size}{budget.period === "MONTHLY" && " this month"}
    </p>
  );
}

export function Projects({ today }: { today: string }): ReactNode {
  return (
    <>
      <h1>Projects</h1>
      <div className="card">
        <List query={OpenProjects} variables={{}} pageOf={(data) => data.projects} noun="projects" empty="There are no projects yet.">
          {(project) => {
            const { seconds, billableSeconds, uncostedSeconds, amounts, profits } = project.totals;
            return (
              <li key={project.id} className="row">
                <p className="grow wide">
                  {project.name} <span className="muted">{project.company.name}</span>
                  <span className="muted text">
                    {formatDuration(seconds, false)} hours · {formatMoney(...(amounts ?? []))} · profit {formatMoney(...(profits ?? []))}{" "}
                    {billableSeconds > 0 && amounts?.length === 0 && <span className="badge warn">No billing rate covers this time</span>}{" "}
                    {Boolean(uncostedSeconds) && <span className="badge warn">Some time has no cost rate</span>}
                  </span>
                </p>
                <Terms project={project} />
                <Members project={project} />
                <Budget project={project} />
              </li>
            );
          }}
        </List>
      </div>
      <Rates kind="BILLING" today={today} />
      <Rates kind="COST" today={today} />
    </>
  );
}
