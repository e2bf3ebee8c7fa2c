// Turns the cells that were typed into as one `taskLogsSave`, which stores all of them or none.

import { type Refusal, refuse } from "../api/refusals";
import type { LogFragment, TaskLogCreateInput, TaskLogDeleteItem, TaskLogUpdateItem } from "../gql/graphql";
import { DURATION_HINT, parseDuration } from "../time";

export interface Edit {
  taskId: string;
  date: string;
  text: string;
  /** As it was when the typing began, so that a change from elsewhere is a conflict and not lost. */
  log: LogFragment | undefined;
  /** Makes it safe to send a new log again. */
  idempotencyKey: string;
}

export const cellName = ({ taskId, date }: Pick<Edit, "taskId" | "date">): string => `${taskId}/${date}`;

interface Save {
  input: { create: TaskLogCreateInput[]; update: TaskLogUpdateItem[]; delete: TaskLogDeleteItem[] };
  /** For cells that hold no duration. */
  refusals: Refusal[];
  /** The API names an item, as in `update.2.seconds`; the form needs its cell. */
  atCell: (refusal: Refusal) => Refusal;
}

export function saveOf(edits: Edit[]): Save {
  const input: Save["input"] = { create: [], update: [], delete: [] };
  const [refusals, cells] = [[] as Refusal[], new Map<string, string>()];
  for (const { taskId, date, text, log, idempotencyKey } of edits) {
    const [seconds, cell] = [parseDuration(text.trim() || "0"), cellName({ taskId, date })];
    const stored = log && { id: log.id, expectedVersion: log.version };
    if (seconds === undefined) refusals.push(...refuse(DURATION_HINT, cell));
    else if (stored && seconds === 0) cells.set(`delete.${input.delete.push(stored) - 1}`, cell);
    else if (stored) cells.set(`update.${input.update.push({ ...stored, input: { seconds } }) - 1}`, cell);
    else if (seconds > 0) cells.set(`create.${input.create.push({ taskId, date, seconds, idempotencyKey }) - 1}`, cell);
  }
  const atCell = ({ code, field, message }: Refusal): Refusal => ({
    code,
    field: cells.get(field?.split(".", 2).join(".") ?? "") ?? null,
    message: code === "VERSION_CONFLICT" ? "This was changed elsewhere. Undo your changes to see how." : message,
  });
  return { input, refusals, atCell };
}
