import { readFileSync } from "node:fs";
import { join } from "node:path";

import { type Locator, type Page, expect } from "@playwright/test";

import { PASSWORD, ROOT, test as base } from "./fixtures.ts";

/** `open` starts a server with the given flags and the built app in front of it, and signs in as the admin. */
const test = base.extend<{ open: (...flags: string[]) => Promise<void> }>({
  open: async ({ page, serve, launch }, use) => {
    await use(async (...flags) => {
      const options = { cwd: join(ROOT, "examples/web"), env: { TASKTIME_URL: await serve(...flags) } };
      await page.goto(await launch("node_modules/.bin/vite", ["preview", "--host", "127.0.0.1", "--port", "0"], options));
      await signIn(page, "admin");
    });
  },
});

async function signIn(page: Page, login: string): Promise<void> {
  await page.getByLabel("Username or e-mail").fill(login);
  await page.getByLabel("Password").fill(PASSWORD);
  await page.keyboard.press("Enter");
  await expect(page.getByRole("button", { name: "Sign out" })).toBeVisible();
}

/** Fills the open dialog and submits it. */
async function submit(page: Page, values: Record<string, string> = {}): Promise<void> {
  const dialog = page.getByRole("dialog");
  for (const [label, value] of Object.entries(values)) {
    const field = dialog.getByLabel(label, { exact: true });
    await ((await field.evaluate((element) => element.tagName)) === "SELECT" ? field.selectOption({ label: value }) : field.fill(value));
  }
  await dialog.getByRole("button").last().click();
}

async function act(within: Page | Locator, button: string | RegExp, values?: Record<string, string>): Promise<void> {
  const opener = within.getByRole("button", { name: button, exact: true });
  await opener.click();
  await submit(opener.page(), values);
}

const go = (page: Page, name: string): Promise<void> => page.getByRole("link", { name }).click();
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

  await act(monday(page), /^Add time/, { Task: "App · Build", Duration: "soon", Description: script });
  await expect(page.getByLabel("Duration")).toHaveAccessibleDescription("Write it as 1:30, 1.5 or 90m.");
  await submit(page, { Duration: "25" });
  await expect(page.getByLabel("Duration")).toHaveAccessibleDescription(/0 to 24 hours/);
  await submit(page, { Duration: "1:30" });
  await expect(monday(page).getByRole("listitem")).toContainText([script]);
  for (const [Duration, shown] of [["1.25", "1:15"], ["100m", "1:40"], ["2h 5m", "2:05"]] as const) {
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

  await page.getByLabel("Task").selectOption({ label: "App · Build" });
  await page.getByLabel("Working on").fill("From the timer");
  await page.getByRole("button", { name: "Start timer" }).click();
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

test("a new member signs in, and has no admin pages", async ({ page, open }) => {
  await open();
  await go(page, "Users");
  await act(page, "Add user", { Username: "ada", "First name": "Ada", "Last name": "Sample", "E-mail": "ada", Password: "short" });
  await expect(page.getByRole("alert")).toHaveCount(2);
  await submit(page, { "E-mail": "ada@example.com", Password: PASSWORD });
  await expect(page.getByText("Ada Sample")).toBeVisible();

  await page.getByRole("button", { name: "Sign out" }).click();
  await signIn(page, "ada");

  await expect(page.getByRole("link")).toHaveText(["Week", "Report"]);
});

test("the report charts hours and exports them", async ({ page, open }) => {
  await open("--demo");
  await go(page, "Report");
  await page.getByLabel("Group by").selectOption("Company");
  await expect(page.getByRole("rowheader")).toHaveText(["Alder Books", "Café Lumière", "Heron Ferries", "Our agency", "Total"]);
  await expect(page.locator(".bar[style='width: 100%;']")).toHaveCount(1);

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
  for (const key of ["ArrowDown", "Tab", "2", "Enter"]) await page.keyboard.press(key);

  await expect(page.getByText("2:00 hours logged")).toBeVisible();
  await expect(add).toBeFocused();
});

test("every page fits a phone and a desktop", async ({ page, open }) => {
  await open("--demo");
  for (const width of [360, 1000]) {
    await page.setViewportSize({ width, height: 720 });
    for (const name of ["Week", "Report", "Catalogue", "Users"]) {
      await go(page, name);
      await expect(page.getByRole("link", { name })).toHaveAttribute("aria-current", "page");
      await expect(page.getByRole("status")).toHaveCount(0);
      expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBeLessThanOrEqual(width);
      await page.screenshot({ path: test.info().outputPath(`${name}-${width}.png`) });
    }
  }
});
