import type { ReactNode } from "react";

import { useChangeFeed, useLiveQuery } from "./api/live";
import { signOut } from "./api/session";
import { graphql } from "./gql";
import { useHash } from "./hash";
import { Catalogue } from "./pages/Catalogue";
import { Import } from "./pages/Import";
import { Invoices } from "./pages/Invoices";
import { Projects } from "./pages/Projects";
import { Report } from "./pages/Report";
import { Team } from "./pages/Team";
import { Users } from "./pages/Users";
import { Week } from "./pages/Week";
import { Loaded } from "./parts/Loaded";
import { startOfWeek, todayIn } from "./time";

const Viewer = graphql(`
  query Viewer {
    viewer { id fullName role timeZone }
    settings { id weekStart }
  }
`);

export function App(): ReactNode {
  useChangeFeed();
  const hash = useHash();
  return (
    <Loaded query={useLiveQuery(Viewer, {})}>
      {({ viewer, settings }) => {
        if (!viewer) return null;
        const today = todayIn(viewer.timeZone);
        const [thisWeek, isAdmin] = [startOfWeek(today, settings.weekStart), viewer.role === "ADMIN"];
        const pages = Object.entries({
          Week: <Week userId={viewer.id} today={today} thisWeek={thisWeek} />,
          Team: <Team viewerId={viewer.id} isAdmin={isAdmin} today={today} thisWeek={thisWeek} />,
          Report: <Report today={today} />,
          ...(isAdmin && {
            Projects: <Projects today={today} />,
            Invoices: <Invoices today={today} />,
            Catalogue: <Catalogue />,
            Users: <Users today={today} />,
            Import: <Import />,
          }),
        });
        const [current, page] = pages.find(([name]) => name === hash) ?? pages[0] ?? [];
        return (
          <>
            <header className="top">
              <strong>Tasktime</strong>
              <nav>
                {pages.map(([name]) => (
                  <a key={name} href={`#${name}`} aria-current={name === current && "page"}>{name}</a>
                ))}
              </nav>
              <span className="muted">{viewer.fullName}</span>
              <button onClick={() => void signOut()}>Sign out</button>
            </header>
            <main>{page}</main>
          </>
        );
      }}
    </Loaded>
  );
}
