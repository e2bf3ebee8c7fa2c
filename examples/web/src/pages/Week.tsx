import { type ReactNode, useState } from "react";

import { useLiveQuery, useMutate } from "../api/live";
import { graphql } from "../gql";
import type { LogFragment } from "../gql/graphql";
import { DeleteAction } from "../parts/Action";
import { Loaded } from "../parts/Loaded";
import { LogAction } from "../parts/LogAction";
import { Timer } from "../parts/Timer";
import { addDays, formatDay, formatDuration } from "../time";

graphql(`
  fragment Log on TaskLog {
    id version date seconds description locked
    task { id name project { id name company { id name } } }
  }
`);
const Logs = graphql(`
  query Logs($filter: TaskLogFilter!) { taskLogs(filter: $filter, first: 500) { nodes { ...Log } } }
`);
const DeleteLog = graphql(`
  mutation DeleteLog($id: ID!) { outcome: taskLogDelete(id: $id) { ...Outcome } }
`);

const total = (logs: LogFragment[]): string => formatDuration(logs.reduce((sum, log) => sum + log.seconds, 0), false);

function Day({ date, logs, isToday }: { date: string; logs: LogFragment[]; isToday: boolean }): ReactNode {
  const mutate = useMutate();
  const name = formatDay(date, { weekday: "long" });
  return (
    <section className="card" aria-label={name} aria-current={isToday && "date"}>
      <header className="row">
        <h2 className="grow">{name}</h2>
        <LogAction date={date} />
        <strong className="number">{logs.length > 0 ? total(logs) : "–"}</strong>
      </header>
      <ul>
        {logs.map((log) => (
          <li key={log.id} className="row">
            <p className="grow wide">
              {log.task.name} <span className="muted">{log.task.project.name} · {log.task.project.company.name}</span>
              <span className="muted text">{log.description}</span>
            </p>
            {log.locked ? <span className="badge">Locked</span> : (
              <>
                <LogAction date={date} log={log} />
                <DeleteAction name={log.task.name} onSubmit={() => mutate(DeleteLog, { id: log.id })} />
              </>
            )}
            <span className="number">{formatDuration(log.seconds)}</span>
          </li>
        ))}
      </ul>
    </section>
  );
}

export function Week({ userId, today, thisWeek }: { userId: string; today: string; thisWeek: string }): ReactNode {
  const [from, setFrom] = useState(thisWeek);
  const to = addDays(from, 6);
  const query = useLiveQuery(Logs, { filter: { userId, from, to } });
  return (
    <>
      <Timer />
      <header className="row">
        <h1 className="grow wide">{formatDay(from)} – {formatDay(to, { year: "numeric" })}</h1>
        <button aria-label="Previous week" onClick={() => { setFrom(addDays(from, -7)); }}>←</button>
        <button onClick={() => { setFrom(thisWeek); }}>This week</button>
        <button aria-label="Next week" onClick={() => { setFrom(addDays(from, 7)); }}>→</button>
      </header>
      <Loaded query={query}>
        {({ taskLogs: { nodes } }) => (
          <>
            <p className="muted">{nodes.length > 0 ? `${total(nodes)} hours logged` : "Nothing is logged in this week yet."}</p>
            {Array.from({ length: 7 }, (_, days) => addDays(from, days)).map((date) => (
              <Day key={date} date={date} logs={nodes.filter((log) => log.date === date)} isToday={date === today} />
            ))}
          </>
        )}
      </Loaded>
    </>
  );
}
