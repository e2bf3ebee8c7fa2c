// The grid's cells that are typed into and not yet saved. They outlast a change of week or page, and a reload.

import { useMemo, useSyncExternalStore } from "react";

import { currentUserId, onStorageChange } from "../api/session";
import { type Edit, cellName } from "./edits";

const key = (): string => `tasktime.unsaved.${currentUserId() ?? ""}`;
const stored = (): string => localStorage.getItem(key()) ?? "[]";
const parse = (json: string): Edit[] => JSON.parse(json) as Edit[];

function store(edits: Edit[]): void {
  localStorage.setItem(key(), JSON.stringify(edits));
  dispatchEvent(new Event("storage"));
}

export function useUnsaved(days: string[]): Edit[] {
  const json = useSyncExternalStore(onStorageChange, stored);
  return useMemo(() => parse(json), [json]).filter(({ date }) => days.includes(date));
}

export function keep(edit: Edit): void {
  store([...parse(stored()).filter((other) => cellName(other) !== cellName(edit)), edit]);
}

/** What was typed over them meanwhile stays. */
export function forget(edits: Edit[]): void {
  store(parse(stored()).filter(({ idempotencyKey }) => !edits.some((edit) => edit.idempotencyKey === idempotencyKey)));
}
