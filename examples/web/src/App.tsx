import { type ReactNode, useSyncExternalStore } from "react";

import { useChangeFeed, useLiveQuery } from "./api/live";
import { signOut } from "./api/session";
import { graphql } from "./gql";
import { Catalogue } from "./pages/Catalogue";
import { Report } from "./pages/Report";
import { Users } from "./pages/Users";
import { Week } from "./pages/Week";
import { Loaded } from "./parts/Loaded";
import { startOfWeek, todayIn } from "./time";

const Viewer = graphql(`
  query Viewer {
    viewer { id fullName role timeZone }
    settings { weekStart }
  }
`);

function onHashChange(listener: () => void): () => void {
  addEventListener("hashchange", listener);
  return () => {
    removeEventListener("hashchange", listener);
  };
}

export function App(): ReactNode {
  useChangeFeed();
  const hash = useSyncExternalStore(onHashChange, () => location.hash);
  return (
    <Loaded query={useLiveQuery(Viewer, {})}>
      {({ viewer, settings }) => {
        if (!viewer) return null;
        const today = todayIn(viewer.timeZone);
        const pages = Object.entries({
          Week: <Week userId={viewer.id} today={today} thisWeek={startOfWeek(today, settings.weekStart)} />,
          Report: <Report today={today} />,
          ...(viewer.role === "ADMIN" && { Catalogue: <Catalogue />, Users: <Users /> }),
        });
        const [current, page] = pages.find(([name]) => `#${name}` === hash) ?? pages[0] ?? [];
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
