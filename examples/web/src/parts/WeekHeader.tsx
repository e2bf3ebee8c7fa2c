import type { ReactNode } from "react";

import { addDays, formatSpan } from "../time";

export function WeekHeader({ from, thisWeek, onChange }: { from: string; thisWeek: string; onChange: (from: string) => void }): ReactNode {
  return (
    <header className="row">
      <h1 className="grow wide">{formatSpan(from, addDays(from, 6))}</h1>
      <button aria-label="Previous week" onClick={() => { onChange(addDays(from, -7)); }}>←</button>
      <button onClick={() => { onChange(thisWeek); }}>This week</button>
      <button aria-label="Next week" onClick={() => { onChange(addDays(from, 7)); }}>→</button>
    </header>
  );
}
