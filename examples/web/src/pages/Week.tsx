import { type ReactNode, useState } from "react";

import { Whole } from "../parts/Pages";
import { WeekHeader } from "../parts/WeekHeader";
import { addDays, daysOfWeek } from "../time";
import { Day } from "../week/Day";
import { Grid } from "../week/Grid";
import { Logs, total } from "../week/logs";
import { Submission } from "../week/Submission";
import { Timer } from "../week/Timer";

export function Week({ userId, today, thisWeek }: { userId: string; today: string; thisWeek: string }): ReactNode {
  const [from, setFrom] = useState(thisWeek);
  const [view, setView] = useState("Days");
  const [days, filter] = [daysOfWeek(from), { userId, from, to: addDays(from, 6) }];
  return (
    <>
      <Timer />
      <WeekHeader from={from} thisWeek={thisWeek} onChange={setFrom} />
      <Submission key={`sheet ${from}`} {...filter} />
      <Whole key={from} query={Logs} variables={{ filter }} pageOf={(data) => data.taskLogs}>
        {(logs) => (
          <>
            <div className="row">
              <p className="grow muted">{logs.length > 0 ? `${total(logs)} hours logged` : "Nothing is logged in this week yet."}</p>
              {["Days", "Grid"].map((name) => <button key={name} aria-pressed={name === view} onClick={() => { setView(name); }}>{name}</button>)}
            </div>
            <div hidden={view !== "Grid"}><Grid days={days} logs={logs} /></div>
            {view === "Days" && days.map((date) => <Day key={date} date={date} logs={logs.filter((log) => log.date === date)} isToday={date === today} />)}
          </>
        )}
      </Whole>
    </>
  );
}
