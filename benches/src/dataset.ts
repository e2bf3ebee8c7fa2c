import { writeFileSync } from "node:fs";

export const USERS = 200;
export const LOGS = 1_000_000;
const COMPANIES = 50;
const PROJECTS = 400;
const TASKS = 2000;
const TASKS_A_MONTH = 10;
const DAYS = 1461;
const NOTES = ["Review", "Planning call", "Fix the checkout form", "Write the release notes", "Workshop with the client"];

/** Writes the same CSV file every time: four years of logs, in the order of their days. */
export function writeDataset(path: string): void {
  let state = 1;
  const random = (below: number): number => (state = (state * 48_271) % 2_147_483_647) % below;
  const lines = ["User,Client,Project,Task,Date,Start,Minutes,Billable,Notes,Tags"];
  for (let n = 0; n < LOGS; n++) {
    const date = new Date(Date.UTC(2022, 0, 1 + Math.floor((n * DAYS) / LOGS)));
    const user = random(USERS);
    const month = (date.getUTCFullYear() - 2022) * 12 + date.getUTCMonth();
    // Each month, a user's ten tasks shift by three.
    const task = ((user * TASKS_A_MONTH + month * 3 + random(TASKS_A_MONTH)) * 7) % TASKS;
    const project = task % PROJECTS;
    const cells = [
      `user${user}`,
      `Company ${project % COMPANIES}`,
      `Project ${project}`,
      `Task ${task}`,
      date.toISOString().slice(0, 10),
      `${8 + random(10)}:${10 + random(50)}`,
      5 * (1 + random(48)),
      project % 5 === 0 ? "no" : "yes",
      `${NOTES[random(NOTES.length)] ?? ""} ${n}`,
      random(10) === 0 ? "on site" : "",
    ];
    lines.push(cells.join(","));
  }
  writeFileSync(path, lines.join("\n"));
}
