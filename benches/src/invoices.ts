// A draft of 10,000 logs, and its PDF.

import assert from "node:assert/strict";

import { median, milliseconds, print } from "./measure.ts";
import type { Tasktime } from "./tasktime.ts";

const LOGS = 10_000;
const ROUNDS = 5;

interface Draft {
  id: string;
  pdfPath: string;
}

export async function measureInvoices(ours: Tasktime): Promise<void> {
  const [, company = ""] = await ours.ids("companies");
  const to = await dayOfLastLog(ours, company);
  const create = `mutation { invoiceCreate(input: { companyId: "${company}", from: "2022-01-01", to: "${to}", taxPercent: "19" }) {
    invoice { id pdfPath } } }`;
  const times = { draft: [] as number[], pdf: [] as number[] };
  for (let round = 0; round < ROUNDS; round++) {
    let draft: Draft = { id: "", pdfPath: "" };
    times.draft.push(await milliseconds(async () => (draft = (await ours.ask<{ invoiceCreate: { invoice: Draft } }>(create)).invoiceCreate.invoice)));
    times.pdf.push(await milliseconds(() => download(ours, draft.pdfPath)));
    const { taskLogs } = await ours.ask<{ taskLogs: { totalCount: number } }>(`{ taskLogs(filter: { invoiceId: "${draft.id}" }) { totalCount } }`);
    assert(taskLogs.totalCount >= LOGS);
    assert.deepEqual(await ours.ask(`mutation { invoiceDelete(id: "${draft.id}") { success } }`), { invoiceDelete: { success: true } });
  }
  for (const [name, taken] of [["A draft of 10,000 logs", times.draft], ["Its PDF, by task", times.pdf]] as const) {
    print(`${name}, ${ours.engine.name}`, `${median(taken).toFixed(0)} ms, at most ${Math.max(...taken).toFixed(0)} ms`, "", "");
  }
}

/** The first day through which the company has enough billable logs. */
async function dayOfLastLog(ours: Tasktime, company: string): Promise<string> {
  const query = `{ report(filter: { companyId: "${company}", billable: true }, groupBy: [DAY]) { rows { period totals { count } } } }`;
  const { report } = await ours.ask<{ report: { rows: { period: string; totals: { count: number } }[] } }>(query);
  let count = 0;
  return report.rows.find((row) => (count += row.totals.count) >= LOGS)?.period ?? assert.fail("The company has too few logs");
}

async function download(ours: Tasktime, path: string): Promise<void> {
  const response = await fetch(new URL(path, ours.url), { headers: { authorization: `Bearer ${ours.admin}` } });
  assert((await response.text()).startsWith("%PDF-"));
}
