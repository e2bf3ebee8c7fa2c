// Turns the cells that were typed into as one `taskLogsSave`, which stores all of them or none.

import type { Choice } from "../api/choices";
import { type Refusal, refuse } from "../api/refusals";
import type { LogFragment, TaskLogCreateInput, TaskLogDeleteItem, TaskLogUpdateItem } from "../gql/graphql";
import { DURATION_HINT, parseDuration } from "../time";

export interface Edit {
  task: Choice;
  date: string;
  text: string;
  /** As it was when the typing began, so that a change from elsewhere is a conflict and not lost. */
  log: TaskLogDeleteItem | undefined;
  /** Makes it safe to send a new log again. */
  idempotencyKey: string;
}

type Cell = Pick<Edit, "task" | "date">;

const CHANGED = "This was changed elsewhere. Undo your changes to see how.";

export const cellName = ({ task, date }: Cell): string => `${task.id}/${date}`;

export const logsIn = ({ task, date }: Cell, logs: LogFragment[]): LogFragment[] => logs.filter((log) => log.task.id === task.id && log.date === date);

interface Save {
  input: { create: TaskLogCreateInput[]; update: TaskLogUpdateItem[]; delete: TaskLogDeleteItem[] };
  /** For cells that cannot be sent. */
  refusals: Refusal[];
  /** The API names an item, as in `update.2.seconds`; the form needs its cell. */
  atCell: (refusal: Refusal) => Refusal;
}

export function saveOf(edits: Edit[], logs: LogFragment[]): Save {
  const input: Save["input"] = { create: [], update: [], delete: [] };
  const [refusals, cells] = [[] as Refusal[], new Map<string, string>()];
  for (const edit of edits) {
    const { task, date, text, log, idempotencyKey } = edit;
    const [seconds, cell, present] = [parseDuration(text.trim() || "0"), cellName(edit), logsIn(edit, logs)];
    if (seconds === undefined) refusals.push(...refuse(DURATION_HINT, cell));
    else if (present.some(({ id }) => id !== log?.id)) refusals.push(...refuse(CHANGED, cell));
    else if (seconds === 0 && present[0]?.description) refusals.push(...refuse("This log has a description. Delete it under Days.", cell));
    else if (log && seconds === 0) cells.set(`delete.${input.delete.push(log) - 1}`, cell);
    else if (log) cells.set(`update.${input.update.push({ ...log, input: { seconds } }) - 1}`, cell);
    else if (seconds > 0) cells.set(`create.${input.create.push({ taskId: task.id, date, seconds, idempotencyKey }) - 1}`, cell);
  }
  const atCell = ({ code, field, message }: Refusal): Refusal => ({
    code,
    field: cells.get(field?.split(".", 2).join(".") ?? "") ?? null,
    message: code === "VERSION_CONFLICT" ? CHANGED : message,
  });
  return { input, refusals, atCell };
}
