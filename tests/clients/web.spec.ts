import { readFileSync } from "node:fs";

import { type Locator, type Page, expect } from "@playwright/test";

import { act, go, inspect, pick, signIn, submit, test } from "./app.ts";
import { PASSWORD, signIn as connect } from "./fixtures.ts";

const monday = (page: Page): Locator => page.getByRole("region", { name: /^Monday/ });

async function addTask(page: Page): Promise<void> {
  await go(page, "Catalogue");
  await act(page, "Add company", { Name: "North" });
  await act(page, "Add project to North", { Name: "App" });
  await act(page, "Add task to App", { Name: "Build" });
  await expect(page.getByRole("button", { name: "Edit Build" })).toBeVisible();
  await go(page, "Week");
}

test("time is added, edited and deleted, with refusals at their field and text as text", async ({ page, open }) => {
  await open();
  await expect(page.getByText("Nothing is logged in this week yet.")).toBeVisible();
  await addTask(page);
  const script = "<script>document.title = 'Taken'</script>";

  await act(monday(page), /^Add time/, { Task: "app bui", Duration: "soon", Description: script });
  await expect(page.getByLabel("Duration")).toHaveAccessibleDescription(/^Write it as 1:30/);
  await submit(page, { Duration: "25h" });
  await expect(page.getByLabel("Duration")).toHaveAccessibleDescription(/0 to 24 hours/);
  await submit(page, { Duration: "7 30" });
  await expect(page.getByLabel("Duration")).toHaveAccessibleDescription(/^Write it as 1:30/);
  await submit(page, { Duration: "25 h" });
  await expect(page.getByLabel("Duration")).toHaveAccessibleDescription(/0 to 24 hours/);
  await submit(page, { Duration: "1:30" });
  await expect(monday(page).getByRole("listitem")).toContainText([script]);
  for (const [Duration, shown] of [["1.25", "1:15"], ["100m", "1:40"], ["2h 5m", "2:05"], ["90", "1:30"], ["8", "8:00"]] as const) {
    await act(page, "Edit Build", { Duration });
    await expect(page.getByText(`${shown} hours logged`)).toBeVisible();
  }
  await act(page, "Delete Build");

  await expect(page.getByText("Nothing is logged in this week yet.")).toBeVisible();
  await expect(page).toHaveTitle("Tasktime");
});

test("a timer started in one window shows in another, and stops into a log", async ({ page, context, open }) => {
  await open();
  await addTask(page);
  const other = await context.newPage();
  await other.goto(page.url());
  await expect(other.getByRole("button", { name: "Start timer" })).toBeVisible();

  await pick(page.getByLabel("Task"), "build");
  await page.getByLabel("Task").press("Backspace");
  await expect(page.locator("[aria-busy=false]").getByRole("option")).toHaveText("North · App · Build");
  await page.keyboard.press("Tab");
  await page.keyboard.type("From the timer\n");
  await expect(page.getByRole("button", { name: "Stop" })).toBeFocused();
  await other.getByRole("button", { name: "Stop" }).click();

  await expect(page.getByRole("listitem").first()).toContainText("From the timer");
  await expect(page.getByRole("button", { name: "Start timer" })).toBeVisible();
});

test("an admin renames, moves and deletes in the catalogue", async ({ page, open }) => {
  await open();
  await addTask(page);
  await go(page, "Catalogue");

  await act(page, "Add company", { Name: "north" });
  await expect(page.getByLabel("Name")).toHaveAccessibleDescription(/already exists/);
  await submit(page, { Name: "South" });
  await act(page, "Delete North");
  await expect(page.getByRole("alert")).toContainText("has projects");
  await page.keyboard.press("Escape");
  await act(page, "Edit App", { Name: "Shop", Company: "South" });
  await expect(page.getByRole("region", { name: "South" })).toContainText("Build");
  await act(page, "Delete North");

  await expect(page.getByRole("region")).toHaveText([/South.*Shop.*Build/]);
});

test("an invitation shows each refusal at its field, and a member has no admin pages", async ({ page, open }) => {
  await open();
  await go(page, "Users");
  await act(page, "Invite someone", { Username: "a@b", "First name": "Ada", "Last name": "Sample", "E-mail": "ada" });
  await expect(page.getByRole("alert")).toHaveCount(2);
  await submit(page, { Username: "ada", "E-mail": "ada@example.com" });
  const link = await page.getByLabel("Link", { exact: true }).inputValue();

  await act(page, "Edit ada", { "E-mail": "" });
  await expect(page.getByLabel("E-mail")).toHaveAttribute("aria-invalid", "true");

  await page.goto(link);
  for (const label of ["New password", "Once more"]) await page.getByLabel(label).fill(PASSWORD);
  await page.keyboard.press("Enter");
  await signIn(page, "ada");

  await expect(page.getByRole("link")).toHaveText(["Week", "Team", "Report"]);
  await page.goto(link);
  await expect(page.getByRole("alert")).toContainText("link");
});

test("lists go on past their first page, and a week adds up all of its logs", async ({ page, open }) => {
  const server = await open();
  const today = new Date().toISOString().slice(0, 10);
  const rows = Array.from({ length: 520 }, (_, n) => `${today},Client ${n < 60 ? 0 : n % 30},App,Task ${String(n).padStart(3, "0")},1`);
  const body = ["Date,Client,Project,Task,Minutes", ...rows].join("\n");
  await fetch(`${server}/import?user=admin`, { method: "POST", headers: (await connect(server)).headers, body });
  await expect(page.getByText("8:40 hours logged")).toBeVisible();

  await go(page, "Catalogue");
  await expect(page.getByRole("region")).toHaveCount(20);
  await page.getByRole("button", { name: "More companies" }).click();
  await page.getByRole("button", { name: "More tasks" }).click();

  await expect(page.getByRole("region")).toHaveCount(30);
  await expect(page.getByRole("button", { name: /^Edit Task/ })).toHaveCount(520);
  await expect(page.getByRole("button", { name: /^More/ })).toHaveCount(0);
});

test("a grid is saved whole or not at all, and does not overwrite a change from elsewhere", async ({ page, context, open }) => {
  await open();
  await addTask(page);
  await act(monday(page), /^Add time/, { Task: "build", Duration: "1" });
  await page.getByRole("button", { name: "Grid" }).click();
  const cell = (day: string): Locator => page.getByRole("group", { name: /Build/ }).getByLabel(day);
  const save = (): Promise<void> => page.getByRole("button", { name: "Save week" }).click();

  await cell("Mon").fill("2");
  await cell("Wed").fill("30h");
  await save();
  await expect(cell("Wed")).toHaveAccessibleDescription(/0 to 24 hours/);
  await inspect(page, "grid-refused");
  const other = await context.newPage();
  await other.goto(page.url());
  await act(other, "Edit Build", { Duration: "3" });
  await expect(page.getByText("3:00 hours logged")).toBeVisible();
  await cell("Wed").fill("30");
  await save();
  await expect(cell("Mon")).toHaveAccessibleDescription(/changed/);
  await page.getByRole("button", { name: "Undo changes" }).click();
  await cell("Mon").fill("");
  await cell("Wed").fill("30");
  await save();

  await expect(page.getByText("0:30 hours logged")).toBeVisible();
});

test("what is typed into the grid is never lost, nor saved as another total", async ({ page, open }) => {
  await open();
  await addTask(page);
  const press = (name: string): Promise<void> => page.getByRole("button", { name, exact: true }).click();
  const cell = (day: string): Locator => page.getByRole("group", { name: /Build/ }).getByLabel(day);
  await press("Grid");
  await pick(page.getByLabel("Add a row"), "build");
  await cell("Mon").fill("5");

  await act(page, "Submit week");
  await expect(page.getByRole("alert")).toContainText("Save or undo");
  await page.reload();
  await expect(page.getByText("The grid is not saved")).toBeVisible();
  await act(monday(page), /^Add time/, { Task: "build", Duration: "2", Description: "Forms" });
  await expect(page.getByText("2:00 hours logged")).toBeVisible();
  await press("Grid");
  await expect(cell("Mon")).toHaveValue("5");
  await press("Save week");
  await expect(cell("Mon")).toHaveAccessibleDescription(/changed elsewhere/);
  await press("Undo changes");
  await expect(cell("Mon")).toHaveAccessibleDescription("");
  await cell("Mon").fill("");
  await press("Save week");
  await expect(cell("Mon")).toHaveAccessibleDescription(/has a description/);

  await cell("Mon").fill("4");
  await page.route("**/graphql", async (route) => {
    await cell("Tue").fill("3");
    await route.continue();
  }, { times: 1 });
  await press("Save week");
  await expect(page.getByText("4:00 hours logged")).toBeVisible();
  await expect(cell("Tue")).toHaveValue("3");
  await press("Save week");
  await expect(page.getByText("7:00 hours logged")).toBeVisible();
  await act(page, "Submit week");
  await expect(cell("Wed")).not.toBeEditable();
});

test("money forms warn of what would be a dead end, and a period names both its years", async ({ page, open }) => {
  const server = await open();
  const body = "Date,Client,Project,Task,Hours\n2024-12-30,North,App,Build,2";
  await fetch(`${server}/import?user=admin`, { method: "POST", headers: (await connect(server)).headers, body });
  await go(page, "Projects");
  await expect(page.getByText("No billing rate covers this time")).toBeVisible();
  await act(page, "Terms of App", { "Budget in hours": "8", "Or in money": "800" });
  await expect(page.getByLabel("Or in money")).toHaveAccessibleDescription(/not both/);
  await page.keyboard.press("Escape");
  await act(page, "Add billing rate", { "For an hour": "100", From: "2024-01-01" });
  await expect(page.getByText("No billing rate covers this time")).toBeHidden();

  await go(page, "Invoices");
  await act(page, "New draft", { Company: "north", From: "2024-12-01", To: "2025-01-31" });
  await expect(page.getByLabel("Tax in percent")).toHaveAccessibleDescription(/Give the rate/);
  await submit(page, { "Tax in percent": "19" });

  await expect(page.getByRole("listitem")).toContainText("1 Dec 2024 – 31 Jan 2025");
});

test("the report charts hours and exports them", async ({ page, open }) => {
  await open("--demo");
  await go(page, "Report");
  await page.getByLabel("Group by").selectOption("Company");
  await expect(page.getByRole("rowheader")).toHaveCount(5);
  const widths = await page.locator(".bar").evaluateAll((bars) => bars.map((bar) => parseFloat(bar.style.width)));
  expect([widths[0], widths]).toEqual([100, widths.toSorted((a, b) => b - a)]);

  const [download] = await Promise.all([page.waitForEvent("download"), page.getByRole("button", { name: "Export CSV" }).click()]);

  expect(readFileSync(await download.path(), "utf8")).toContain("Café Lumière");
  await page.getByLabel("From").fill("2999-01-01");
  await expect(page.getByRole("alert")).toContainText("reversed");
});

test("a bad access token is refreshed, and an ended session leads to the sign-in", async ({ page, open }) => {
  const spoil = async (...fields: string[]): Promise<void> => {
    await page.evaluate((names) => {
      const session = JSON.parse(localStorage.getItem("tasktime.session") ?? "") as object;
      localStorage.setItem("tasktime.session", JSON.stringify({ ...session, ...Object.fromEntries(names.map((name) => [name, "spoilt"])) }));
    }, fields);
    await page.reload();
  };
  await open();

  await spoil("accessToken");
  await expect(page.getByText("Nothing is logged in this week yet.")).toBeVisible();
  await spoil("accessToken", "refreshToken");
  await expect(page.getByRole("button", { name: "Sign in" })).toBeVisible();
});

test("a page says when it is loading, and when the server is gone", async ({ page, open }) => {
  await open();
  await page.route("**/graphql*", () => undefined);
  await go(page, "Users");
  await expect(page.getByRole("status")).toHaveText("Loading…");

  await page.route("**/graphql*", (route) => route.abort());
  // A socket that connects would reload the page's data by itself.
  await page.routeWebSocket("**/graphql", () => undefined);
  await page.reload();
  await expect(page.getByRole("alert")).toContainText("cannot be reached");
  await page.unrouteAll();
  await page.getByRole("button", { name: "Try again" }).click();

  await expect(page.getByRole("button", { name: "Edit admin" })).toBeVisible();
});

test("time can be logged by keyboard alone", async ({ page, open }) => {
  await open();
  await addTask(page);
  const add = monday(page).getByRole("button", { name: /^Add time/ });
  await expect(async () => {
    await page.keyboard.press("Tab");
    await expect(add).toBeFocused({ timeout: 50 });
  }).toPass({ intervals: [0] });

  await page.keyboard.press("Enter");
  await expect(page.getByRole("dialog").getByLabel("Task")).toBeFocused();
  await page.keyboard.press("b");
  await expect(page.getByRole("option", { selected: true })).toHaveText("North · App · Build");
  for (const key of ["Enter", "Tab", "2", "Enter"]) await page.keyboard.press(key);

  await expect(page.getByText("2:00 hours logged")).toBeVisible();
  await expect(add).toBeFocused();
});

test("every page of the demo fits a phone and passes axe", async ({ page, open }) => {
  await open("--demo");
  for (const name of ["Week", "Team", "Report", "Projects", "Invoices", "Catalogue", "Users", "Import"]) {
    await go(page, name);
    await expect(page.getByRole("link", { name })).toHaveAttribute("aria-current", "page");
    await inspect(page, name);
  }
  await page.emulateMedia({ colorScheme: "dark" });
  await go(page, "Week");
  await page.getByRole("button", { name: "Previous week" }).click();
  await page.getByRole("button", { name: "Grid" }).click();
  await page.getByLabel("Task").click();
  await expect(page.getByRole("listbox")).toBeVisible();
  await inspect(page, "dark");
});
