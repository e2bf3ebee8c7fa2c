import type { ReactNode } from "react";

import { taskChoice } from "../api/choices";
import { useMutate } from "../api/live";
import { refuse } from "../api/refusals";
import { graphql } from "../gql";
import type { LogFragment } from "../gql/graphql";
import { Action } from "../parts/Action";
import { Field, type FormProps } from "../parts/Form";
import { Picker } from "../parts/Picker";
import { DURATION_HINT, formatDay, formatDuration, parseDuration } from "../time";

const CreateLog = graphql(`
  mutation CreateLog($input: TaskLogCreateInput!) { outcome: taskLogCreate(input: $input) { ...Outcome } }
`);
const UpdateLog = graphql(`
  mutation UpdateLog($id: ID!, $input: TaskLogUpdateInput!, $version: Int) {
    outcome: taskLogUpdate(id: $id, input: $input, expectedVersion: $version) { ...Outcome }
  }
`);

/** Edits `log`, or adds one on `date`. The fields are named as in the API, so its refusals find them. */
export function LogAction({ date, log }: { date: string; log?: LogFragment }): ReactNode {
  const mutate = useMutate();
  const save: FormProps["onSubmit"] = async (field) => {
    const seconds = parseDuration(field("seconds"));
    if (seconds === undefined) return refuse(DURATION_HINT, "seconds");
    const input = { taskId: field("taskId"), date: field("date"), description: field("description"), seconds };
    return log ? mutate(UpdateLog, { id: log.id, input, version: log.version }) : mutate(CreateLog, { input });
  };
  const title = log ? `Edit ${log.task.name}` : `Add time on ${formatDay(date, { weekday: "long" })}`;
  return (
    <Action label={log ? "Edit" : "Add time"} title={title} className="quiet" onSubmit={save}>
      <Picker of="task" label="Task" name="taskId" initial={log && taskChoice(log.task)} required />
      <Field label="Duration" name="seconds" defaultValue={log && formatDuration(log.seconds)} placeholder="1:30, 1.5 or 90" required />
      <Field label="Date" name="date" type="date" defaultValue={date} required />
      <Field as="textarea" label="Description" name="description" defaultValue={log?.description} />
    </Action>
  );
}
