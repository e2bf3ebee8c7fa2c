import { type ReactNode, useState } from "react";

import { type Choice, taskChoice } from "../api/choices";
import { useMutate } from "../api/live";
import type { Refusal } from "../api/refusals";
import { graphql } from "../gql";
import type { LogFragment } from "../gql/graphql";
import { Field, Form } from "../parts/Form";
import { Picker } from "../parts/Picker";
import { formatDay, formatDuration } from "../time";
import { type Edit, cellName, saveOf } from "./edits";
import { total } from "./logs";

const SaveLogs = graphql(`
  mutation SaveLogs($input: TaskLogsSaveInput!) { outcome: taskLogsSave(input: $input) { ...Outcome } }
`);

/** A row for each task and a cell for each day. A cell of several logs is edited in the list of days. */
export function Grid({ days, logs }: { days: string[]; logs: LogFragment[] }): ReactNode {
  const mutate = useMutate();
  const [added, setAdded] = useState<Choice[]>([]);
  const [edits, setEdits] = useState<Record<string, Edit>>({});
  const tasks = new Map([...added, ...logs.map((log) => taskChoice(log.task))].map((task) => [task.id, task]));

  const save = async (): Promise<Refusal[]> => {
    const { input, refusals, atCell } = saveOf(Object.values(edits));
    return refusals.length > 0 ? refusals : (await mutate(SaveLogs, { input }, () => { setEdits({}); })).map(atCell);
  };
  const cell = (task: Choice, date: string): ReactNode => {
    const [name, own] = [cellName({ taskId: task.id, date }), logs.filter((log) => log.task.id === task.id && log.date === date)];
    const stored = own.length > 0 ? formatDuration(own.reduce((sum, log) => sum + log.seconds, 0)) : "";
    const type = (text: string): void => {
      setEdits({ ...edits, [name]: { taskId: task.id, date, log: own[0], ...edits[name], text, idempotencyKey: `${Date.now()}-${Math.random()}` } });
    };
    return (
      <Field key={date} name={name} label={formatDay(date, { weekday: "short", month: undefined })} value={edits[name]?.text ?? stored} autoComplete="off"
        readOnly={own.length > 1 || own[0]?.locked} title={own.length > 1 ? "Several logs: edit them under Days" : undefined}
        onChange={({ target }) => { type(target.value); }} />
    );
  };

  return (
    <section className="card" aria-label="Grid">
      <Form onSubmit={save}>
        {[...tasks.values()].sort((a, b) => a.name.localeCompare(b.name)).map((task) => (
          <fieldset key={task.id} className="days">
            <legend>{task.name} <span className="muted">{total(logs.filter((log) => log.task.id === task.id))}</span></legend>
            {days.map((date) => cell(task, date))}
          </fieldset>
        ))}
        <div className="row fields">
          <Picker of="task" label="Add a row" name="row" onPick={(task) => { setAdded([...added, task]); }} />
          {Object.keys(edits).length > 0 && <button type="button" onClick={() => { setEdits({}); }}>Undo changes</button>}
          <button className="primary">Save week</button>
        </div>
      </Form>
    </section>
  );
}
