import type { ReactNode } from "react";

import { useMutate } from "../api/live";
import { graphql } from "../gql";
import type { LogFragment } from "../gql/graphql";
import { DeleteAction } from "../parts/Action";
import { formatDay, formatDuration } from "../time";
import { LogAction } from "./LogAction";
import { total } from "./logs";

const DeleteLog = graphql(`
  mutation DeleteLog($id: ID!) { outcome: taskLogDelete(id: $id) { ...Outcome } }
`);

export function Day({ date, logs, isToday, isLocked }: { date: string; logs: LogFragment[]; isToday: boolean; isLocked: boolean }): ReactNode {
  const mutate = useMutate();
  const name = formatDay(date, { weekday: "long" });
  return (
    <section className="card" aria-label={name} aria-current={isToday && "date"}>
      <header className="row">
        <h2 className="grow">{name}</h2>
        {!isLocked && <LogAction date={date} />}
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
