// Driving the example app.

import { join } from "node:path";

import { AxeBuilder } from "@axe-core/playwright";
import { type Locator, type Page, expect } from "@playwright/test";

import { PASSWORD, ROOT, test as base, freePort } from "./fixtures.ts";

interface Fixtures {
  /** Starts a server with the given flags and the built app in front of it, and opens that. Returns the server's address. */
  visit: (...flags: string[]) => Promise<string>;
  /** The same, and signs in as the admin. */
  open: (...flags: string[]) => Promise<string>;
}

export const test = base.extend<Fixtures>({
  visit: async ({ page, serve, launch }, use) => {
    await use(async (...flags) => {
      const port = String(await freePort());
      const server = await serve("--app-url", `http://127.0.0.1:${port}/`, ...flags);
      const options = { cwd: join(ROOT, "examples/web"), env: { TASKTIME_URL: server } };
      await page.goto(await launch("node_modules/.bin/vite", ["preview", "--host", "127.0.0.1", "--port", port, "--strictPort"], options));
      return server;
    });
  },
  open: async ({ page, visit }, use) => {
    await use(async (...flags) => {
      const server = await visit(...flags);
      await signIn(page, "admin");
      return server;
    });
  },
});

export async function submitPassword(page: Page, login: string): Promise<void> {
  await page.getByLabel("Username or e-mail").fill(login);
  await page.getByLabel("Password").fill(PASSWORD);
  await page.keyboard.press("Enter");
}

export async function signIn(page: Page, login: string): Promise<void> {
  await submitPassword(page, login);
  await expect(page.getByRole("button", { name: "Sign out" })).toBeVisible();
}

/** Types into a picker, and takes its first suggestion. */
export async function pick(field: Locator, text: string): Promise<void> {
  await field.fill(text);
  await expect(field.page().getByRole("listbox").getByRole("option").first()).toContainText(new RegExp(text.split(" ").join(".*"), "i"));
  await field.page().getByRole("listbox").getByRole("option").first().click();
}

/** Fills the open dialog and submits it. */
export async function submit(page: Page, values: Record<string, string | true> = {}): Promise<void> {
  const dialog = page.getByRole("dialog");
  for (const [label, value] of Object.entries(values)) {
    const field = dialog.getByLabel(label, { exact: true });
    const kind = await field.evaluate((element) => element.role ?? element.tagName);
    if (value === true) await field.check();
    else if (kind === "SELECT") await field.selectOption({ label: value });
    else await (kind === "combobox" ? pick(field, value) : field.fill(value));
  }
  await dialog.getByRole("button").last().click();
}

export async function act(within: Page | Locator, button: string | RegExp, values?: Record<string, string | true>): Promise<void> {
  const opener = within.getByRole("button", { name: button, exact: true });
  await opener.click();
  await submit(opener.page(), values);
}

export const go = (page: Page, name: string): Promise<void> => page.getByRole("link", { name }).click();

/** That the screen fits a phone and has no serious fault of access. It leaves a picture for each width. */
export async function inspect(page: Page, name: string): Promise<void> {
  await expect(page.getByText("Loading…")).toHaveCount(0);
  for (const width of [375, 1000]) {
    await page.setViewportSize({ width, height: 720 });
    await page.screenshot({ path: base.info().outputPath(`${name}-${width}.png`) });
    const widest = await page.evaluate(() => Math.max(...[...document.querySelectorAll("html, dialog[open]")].map((box) => box.scrollWidth - box.clientWidth)));
    expect(widest, `${name} at ${width}`).toBe(0);
  }
  const { violations } = await new AxeBuilder({ page }).analyze();
  const serious = violations.filter(({ impact }) => impact === "serious" || impact === "critical");
  expect(serious.map(({ id, nodes }) => `${name}: ${id} at ${nodes[0]?.html ?? ""}`)).toEqual([]);
}
