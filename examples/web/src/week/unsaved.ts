// The grid's cells that are typed into and not yet saved. They outlast a change of week or page, and a reload.

import { useSyncExternalStore } from "react";

import { currentUserId } from "../api/session";
import { onStorageChange, storeJson } from "../storage";
import { type Edit, cellName } from "./edits";

const key = (): string => `tasktime.unsaved.${currentUserId() ?? ""}`;
const stored = (): string => localStorage.getItem(key()) ?? "[]";
const parse = (json: string): Edit[] => JSON.parse(json) as Edit[];

export function useUnsaved(days: string[]): Edit[] {
  return parse(useSyncExternalStore(onStorageChange, stored)).filter(({ date }) => days.includes(date));
}

export function keep(edit: Edit): void {
  storeJson(key(), [...parse(stored()).filter((other) => cellName(other) !== cellName(edit)), edit]);
}

/** What was typed over them meanwhile stays. */
export function forget(edits: Edit[]): void {
  storeJson(key(), parse(stored()).filter(({ idempotencyKey }) => !edits.some((edit) => edit.idempotencyKey === idempotencyKey)));
}
