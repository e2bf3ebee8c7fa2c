import { type ReactNode, useState } from "react";

import { useLiveQuery } from "../api/live";
import { Whole } from "../parts/Pages";
import { WeekHeader } from "../parts/WeekHeader";
import { addDays, daysOfWeek } from "../time";
import { Day } from "../week/Day";
import { Grid } from "../week/Grid";
import { Logs, total } from "../week/logs";
import { Sheets, Submission, locksDays } from "../week/Submission";
import { Timer } from "../week/Timer";
import { useUnsaved } from "../week/unsaved";

export function Week({ userId, today, thisWeek }: { userId: string; today: string; thisWeek: string }): ReactNode {
  const [from, setFrom] = useState(thisWeek);
  const [view, setView] = useState("Days");
  const [days, filter] = [daysOfWeek(from), { userId, from, to: addDays(from, 6) }];
  const edits = useUnsaved(days);
  const sheets = useLiveQuery(Sheets, { filter }).data?.timesheets.nodes ?? [];
  const isLocked = (date: string): boolean => sheets.some((sheet) => locksDays(sheet) && sheet.from <= date && date <= sheet.to);
  return (
    <>
      <Timer />
      <WeekHeader from={from} thisWeek={thisWeek} onChange={setFrom} />
      <Submission key={`sheet ${from}`} {...filter} hasUnsaved={edits.length > 0} />
      <Whole key={from} query={Logs} variables={{ filter }} pageOf={(data) => data.taskLogs}>
        {(logs) => (
          <>
            <div className="row">
              <p className="grow muted">{logs.length > 0 ? `${total(logs)} hours logged` : "Nothing is logged in this week yet."}</p>
              {edits.length > 0 && <span className="badge warn">The grid is not saved</span>}
              {["Days", "Grid"].map((name) => <button key={name} aria-pressed={name === view} onClick={() => { setView(name); }}>{name}</button>)}
            </div>
            <div hidden={view !== "Grid"}><Grid days={days} logs={logs} edits={edits} isLocked={isLocked} /></div>
            {view === "Days" && days.map((date) => (
              <Day key={date} date={date} logs={logs.filter((log) => log.date === date)} isToday={date === today} isLocked={isLocked(date)} />
            ))}
          </>
        )}
      </Whole>
    </>
  );
}
