// A team's whole month in the example app, on an empty database.

import { execFileSync } from "node:child_process";

import { type Browser, type Page, expect } from "@playwright/test";

import { go, inspect, pick, signIn, submit, test } from "./app.ts";
import { PASSWORD } from "./fixtures.ts";

// A zone where it is now early afternoon, so that the timer's hour lies within one day.
const offset = 13 - new Date().getUTCHours();
const timezoneId = `Etc/GMT${offset > 0 ? "-" : "+"}${Math.abs(offset)}`;
test.use({ timezoneId });

const local = (minutesFromNow: number): string => new Date(Date.now() + (offset * 60 + minutesFromNow) * 60_000).toISOString().slice(0, 16);
const day = (daysFromNow: number): string => local(daysFromNow * 1440).slice(0, 10);
const WEEKDAYS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"];
const today = WEEKDAYS[(new Date(day(0)).getUTCDay() + 6) % 7] ?? "";

const HARVEST = `Date,Client,Project,Project Code,Task,Notes,Hours,Billable?,Invoiced?,Approved?,First Name,Last Name,Employee?,Currency
${day(-20)},North,App,A1,Build,Forms,4,Yes,Yes,No,Ana,Sample,Yes,Euro - EUR
${day(-19)},North,App,A1,Design,Sketches,2.1,Yes,No,No,Ana,Sample,Yes,Euro - EUR
`;

/** Opens a dialog, looks at it, and submits it. */
async function complete(page: Page, button: string, values?: Record<string, string | true>): Promise<void> {
  await page.getByRole("button", { name: button, exact: true }).click();
  await expect(page.getByRole("dialog")).toBeVisible();
  await inspect(page, button);
  await submit(page, values);
  await expect(page.getByRole("dialog")).toBeHidden();
}

async function invite(admin: Page, browser: Browser, name: string): Promise<Page> {
  const username = name.toLowerCase();
  await complete(admin, "Invite someone", { Username: username, "First name": name, "Last name": "Sample", "E-mail": `${username}@example.com` });
  const page = await (await browser.newContext({ locale: "en-GB", timezoneId })).newPage();
  await page.goto(await admin.getByLabel("Link", { exact: true }).inputValue());
  for (const label of ["New password", "Once more"]) await page.getByLabel(label).fill(PASSWORD);
  await inspect(page, "password");
  await page.keyboard.press("Enter");
  await expect(page.getByText("Your password is set.")).toBeVisible();
  await inspect(page, "sign-in");
  await signIn(page, username);
  return page;
}

test("a team runs its month, from an import to the invoice", async ({ page: admin, browser, open }) => {
  test.setTimeout(300_000);
  await open();

  await test.step("the admin imports, and sets the terms", async () => {
    await go(admin, "Import");
    await admin.getByLabel("File", { exact: true }).setInputFiles({ name: "harvest.csv", mimeType: "text/csv", buffer: Buffer.from(HARVEST) });
    await admin.getByRole("button", { name: "Check" }).click();
    await expect(admin.getByRole("region", { name: "Dry run" })).toContainText(/New logs: 2, of 6:06 hours.*Ana Sample/);
    await expect(admin.getByText("Nothing was imported yet.")).toBeVisible();
    await inspect(admin, "dry-run");
    await admin.getByRole("button", { name: "Import", exact: true }).click();
    await expect(admin.getByRole("button", { name: "Undo harvest.csv" })).toBeVisible();

    await go(admin, "Projects");
    await complete(admin, "Add billing rate", { "For an hour": "100", From: day(-30), Project: "app" });
    await complete(admin, "Add cost rate", { "For an hour": "60", From: day(-30) });
    await complete(admin, "Terms of App", { "Round to minutes": "15", "Budget in hours": "80" });
    await go(admin, "Users");
  });

  const [member, manager] = [await invite(admin, browser, "Ada"), await invite(admin, browser, "Max")];
  await complete(admin, "Edit ada", { Approver: "max" });
  const everyDay = Object.fromEntries(WEEKDAYS.map((name) => [name, "6"]));
  for (const name of ["ada", "max"]) await complete(admin, `Hours of ${name}`, { From: day(-7), ...everyDay });
  await go(admin, "Projects");
  await complete(admin, "People of App", { Person: "max", Role: "Manager" });
  await go(manager, "Team");
  const waiting = manager.getByRole("region", { name: "Waiting for approval" });
  await expect(waiting).toContainText("No timesheet is waiting.");
  const cell = (task: RegExp, name: string): ReturnType<Page["getByLabel"]> => member.getByRole("group", { name: task }).getByLabel(name);
  const timesheet = member.getByRole("region", { name: "Timesheet" });

  await test.step("the member times, fills in the week and submits it", async () => {
    await pick(member.getByLabel("Task"), "nor bui");
    await member.getByRole("button", { name: "Start timer" }).click();
    await complete(member, "Edit the timer", { Task: "design", "Working on": "Icons", "Started at": local(-50) });
    await expect(member.getByRole("timer")).toHaveText(/^0:5\d:/);
    await inspect(member, "timer");
    await member.getByRole("button", { name: "Stop" }).click();
    await expect(member.getByText(/^0:5\d hours logged/)).toBeVisible();

    await member.getByRole("button", { name: "Grid" }).click();
    await pick(member.getByLabel("Add a row"), "build");
    await cell(/Design/, today).fill("54");
    await cell(/Build/, "Mon").focus();
    for (const text of ["6", "6:00", "360", "6h", "6.0", "6", "10"]) {
      await member.keyboard.type(text);
      await member.keyboard.press("Tab");
    }
    await member.getByRole("button", { name: "Save week" }).click();
    await expect(member.getByText("46:54 hours logged")).toBeVisible();
    await inspect(member, "grid");
    await complete(member, "Submit week");
    await expect(cell(/Build/, "Sun")).not.toBeEditable();
  });

  await test.step("the approver rejects it, and approves it after the fix", async () => {
    await expect(waiting).toContainText(/Ada Sample.*46:54/);
    await complete(manager, "Reject the time of Ada Sample", { "What should change": "Sunday was 6 hours." });
    await expect(timesheet).toContainText("Rejected Sunday was 6 hours.");
    await cell(/Build/, "Sun").fill("6");
    await member.keyboard.press("Enter");
    await expect(member.getByText("42:54 hours logged")).toBeVisible();
    await complete(member, "Submit week");
    await expect(waiting).toContainText("42:54");
    await inspect(manager, "team");
    await complete(manager, "Approve the time of Ada Sample");
    await expect(timesheet).toContainText("Approved");
    await expect(manager.getByRole("rowheader")).toHaveText([`Max Sample ${6 * (WEEKDAYS.indexOf(today) + 1)}:00 short`, "Ada Sample"]);
  });

  await test.step("the admin sees budget and profit, and invoices", async () => {
    // Billed: 4 + 2.25 + 42 + 1 hours at 100. Worked: 49 at 60.
    await expect(admin.getByText("49:00 hours · €4,925.00 · profit €1,985.00")).toBeVisible();
    await expect(admin.getByRole("meter", { name: "Budget of App" })).toHaveAttribute("value", "61.25");
    await inspect(admin, "budget");

    await go(admin, "Invoices");
    const address = { Street: "Hauptstraße 1", "Postal code": "10115", City: "Berlin", "Country code": "DE" };
    await complete(admin, "Our address", { Name: "Our agency", ...address, "VAT id": "DE123456789" });
    await complete(admin, "New draft", { Company: "north", From: day(-30), To: day(7), "Tax in percent": "19" });
    await complete(admin, "Address of North", address);
    await complete(admin, "Issue the draft for North");
    const [pdf] = await Promise.all([admin.waitForEvent("download"), admin.getByRole("button", { name: /^PDF of INV-/ }).click()]);

    // Harvest had billed 4 of the hours, which leaves 4,525 and its tax.
    await expect(admin.getByRole("listitem")).toContainText(/Issued.*€5,384\.75/);
    expect(execFileSync("pdftotext", [await pdf.path(), "-"], { encoding: "utf8" })).toMatch(/INV-[^]*5,?384\.75/);
    await inspect(admin, "invoice");
  });
});
