import { type ReactNode, useState } from "react";

import { type Choice, taskChoice } from "../api/choices";
import { useMutate } from "../api/live";
import type { Refusal } from "../api/refusals";
import { graphql } from "../gql";
import type { LogFragment } from "../gql/graphql";
import { Field, Form } from "../parts/Form";
import { Picker } from "../parts/Picker";
import { formatDay, formatDuration } from "../time";
import { type Edit, cellName, logsIn, saveOf } from "./edits";
import { secondsOf, total } from "./logs";
import { forget, keep } from "./unsaved";

const SaveLogs = graphql(`
  mutation SaveLogs($input: TaskLogsSaveInput!) { outcome: taskLogsSave(input: $input) { ...Outcome } }
`);

interface GridProps {
  days: string[];
  logs: LogFragment[];
  edits: Edit[];
  isLocked: (date: string) => boolean;
}

/** A row for each task and a cell for each day. A cell of several logs is edited in the list of days. */
export function Grid({ days, logs, edits, isLocked }: GridProps): ReactNode {
  const mutate = useMutate();
  const [added, setAdded] = useState<Choice[]>([]);
  // A new form has no refusals.
  const [undone, setUndone] = useState(0);
  const tasks = new Map([...added, ...edits.map(({ task }) => task), ...logs.map((log) => taskChoice(log.task))].map((task) => [task.id, task]));

  const save = async (): Promise<Refusal[]> => {
    const { input, refusals, atCell } = saveOf(edits, logs);
    return refusals.length > 0 ? refusals : (await mutate(SaveLogs, { input }, () => { forget(edits); })).map(atCell);
  };
  const cell = (task: Choice, date: string): ReactNode => {
    const [name, own] = [cellName({ task, date }), logsIn({ task, date }, logs)];
    const edit = edits.find((other) => cellName(other) === name);
    const value = edit?.text ?? (own.length > 0 ? formatDuration(secondsOf(own)) : "");
    const type = (text: string): void => {
      const log = edit ? edit.log : own[0] && { id: own[0].id, expectedVersion: own[0].version };
      keep({ task, date, log, text, idempotencyKey: `${Date.now()}-${Math.random()}` });
    };
    return (
      <Field key={date} name={name} label={formatDay(date, { weekday: "short", month: undefined })} value={value} autoComplete="off"
        className={value.length > 5 ? "long" : undefined} readOnly={own.length > 1 || isLocked(date) || own[0]?.locked}
        title={own.length > 1 ? "Several logs: edit them under Days" : undefined} onChange={({ target }) => { type(target.value); }} />
    );
  };

  return (
    <section className="card" aria-label="Grid">
      <Form key={undone} onSubmit={save}>
        {[...tasks.values()].sort((a, b) => a.name.localeCompare(b.name)).map((task) => (
          <fieldset key={task.id} className="days">
            <legend>{task.name} <span className="muted">{total(logs.filter((log) => log.task.id === task.id))}</span></legend>
            {days.map((date) => cell(task, date))}
          </fieldset>
        ))}
        <div className="row fields">
          <Picker of="task" label="Add a row" name="row" onPick={(task) => { setAdded([...added, task]); }} />
          {edits.length > 0 && <button type="button" onClick={() => { forget(edits); setUndone(undone + 1); }}>Undo changes</button>}
          <button className="primary">Save week</button>
        </div>
        <p className="muted">A whole number is hours up to 12, and minutes above that.</p>
      </Form>
    </section>
  );
}
