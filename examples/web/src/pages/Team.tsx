import { type ReactNode, useState } from "react";

import { useLiveQuery } from "../api/live";
import { graphql } from "../gql";
import { Loaded } from "../parts/Loaded";
import { Section } from "../parts/Section";
import { WeekHeader } from "../parts/WeekHeader";
import { Approvals } from "../team/Approvals";
import { addDays, formatDuration } from "../time";

const Workload = graphql(`
  query Workload($from: Date!, $to: Date!) {
    workload(from: $from, to: $to) { user { id fullName } expectedSeconds loggedSeconds balanceSeconds }
  }
`);

export function Team({ today, thisWeek, ...viewer }: { viewerId: string; isAdmin: boolean; today: string; thisWeek: string }): ReactNode {
  const [from, setFrom] = useState(thisWeek);
  // Days to come would count as missing.
  const query = useLiveQuery(Workload, { from, to: from === thisWeek ? today : addDays(from, 6) });
  return (
    <>
      <Approvals {...viewer} />
      <WeekHeader from={from} thisWeek={thisWeek} onChange={setFrom} />
      <Section title={from === thisWeek ? "Hours through today" : "Hours"}>
        <Loaded query={query}>
          {({ workload }) => (
            <table>
              <thead>
                <tr><th scope="col">Person</th><th scope="col" className="number">Logged</th><th scope="col" className="number">Expected</th></tr>
              </thead>
              <tbody>
                {workload.toSorted((a, b) => a.balanceSeconds - b.balanceSeconds).map(({ user, loggedSeconds, expectedSeconds, balanceSeconds }) => (
                  <tr key={user.id}>
                    <th scope="row">
                      {user.fullName} {balanceSeconds <= -60 && <span className="badge warn">{formatDuration(-balanceSeconds, false)} short</span>}
                    </th>
                    <td className="number">{formatDuration(loggedSeconds, false)}</td>
                    <td className="number">{formatDuration(expectedSeconds, false)}</td>
                  </tr>
                ))}
              </tbody>
            </table>
          )}
        </Loaded>
      </Section>
    </>
  );
}
