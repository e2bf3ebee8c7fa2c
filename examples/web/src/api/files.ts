// The routes beside GraphQL: imports, exports and invoices' documents.

import { type Refusal, UNREACHABLE, refuse } from "./refusals";
import { freshAuthorization } from "./session";

interface Remark {
  line: number | null;
  message: string;
}

export interface ImportReport {
  dryRun: boolean;
  created: number;
  skipped: number;
  seconds: number;
  taskPaths: string[][];
  people: { username: string; fullName: string; isNew: boolean; seconds: number }[];
  columns: { header: string; meaning: string }[];
  ignoredColumns: string[];
  warnings: Remark[];
  errors: Remark[];
}

async function request(path: string, options?: RequestInit): Promise<Response> {
  return fetch(path, { ...options, headers: await freshAuthorization() });
}

async function refusalIn(response: Response): Promise<Refusal[]> {
  const { errors } = (await response.json()) as { errors: Remark[] };
  return refuse(errors[0]?.message ?? response.statusText);
}

/** A link cannot carry the token, so the file is fetched and then handed to the browser. */
export async function download(path: string, name: string): Promise<Refusal[]> {
  try {
    const response = await request(path);
    if (!response.ok) return await refusalIn(response);
    const link = Object.assign(document.createElement("a"), { href: URL.createObjectURL(await response.blob()), download: name });
    link.click();
    URL.revokeObjectURL(link.href);
    return [];
  } catch {
    return refuse(UNREACHABLE);
  }
}

/** A file with faults has a report too, with status 422. */
export async function importFile(file: File, options: Record<string, string>, onReport: (report: ImportReport) => void): Promise<Refusal[]> {
  try {
    const response = await request(`/import?${new URLSearchParams({ ...options, fileName: file.name }).toString()}`, { method: "POST", body: file });
    if (!response.ok && response.status !== 422) return await refusalIn(response);
    onReport((await response.json()) as ImportReport);
    return [];
  } catch {
    return refuse(UNREACHABLE);
  }
}
