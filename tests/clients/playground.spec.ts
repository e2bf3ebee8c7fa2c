import { join } from "node:path";

import { type Page, expect } from "@playwright/test";

import { inspect } from "./app.ts";
import { PASSWORD, ROOT, signIn, submitSignInBar, test } from "./fixtures.ts";

const CDN = "https://cdn.jsdelivr.net/npm/**";

async function signInAtTheBar(page: Page): Promise<void> {
  await submitSignInBar(page, "admin", PASSWORD);
  await expect(page.getByText("Signed in as admin")).toBeVisible();
}

async function runInGraphiql(page: Page, example: string, expected: string): Promise<void> {
  const tab = page.getByRole("tab", { name: example });
  // Choosing the open tab again would undo what was typed a moment ago.
  if ((await tab.getAttribute("aria-selected")) !== "true") await tab.getByRole("button", { name: example }).click();
  await expect(page.getByRole("region", { name: "Query Editor" })).toContainText(example);
  await page.getByRole("button", { name: /^Execute query/ }).click();
  await expect(page.getByRole("region", { name: "Result Window" })).toContainText(expected);
}

async function typeInto(page: Page, editor: string, text: string): Promise<void> {
  await page.getByRole("region", { name: editor }).locator(".CodeMirror:visible").click();
  await page.keyboard.press("ControlOrMeta+a");
  await page.keyboard.insertText(text);
}

test("GraphiQL from installed packages runs its examples after the sign-in mutation", async ({ page, serve }) => {
  await page.goto(await serve("--demo", "--playground-assets", ROOT));
  await expect(page.getByRole("region", { name: "Variables" })).toContainText('"type": "TaskLog"');
  await runInGraphiql(page, "Welcome", "Time that a user spent");
  await page.getByRole("button", { name: "SignIn" }).click();
  await typeInto(page, "Variables", JSON.stringify({ login: "admin", password: PASSWORD }));

  await runInGraphiql(page, "SignIn", '"success": true');
  await expect(page.getByText("Signed in as admin", { exact: true })).toBeVisible();
  await runInGraphiql(page, "LogTime", '"minutes": 90');
  await runInGraphiql(page, "MyWeek", "totalCount");
  await runInGraphiql(page, "Report", "EUR");
  await page.screenshot({ path: test.info().outputPath("graphiql.png") });
});

test("GraphiQL from the CDN passes its integrity checks, and runs subscriptions", async ({ page, serve }) => {
  await page.route(CDN, (route) => {
    const file = new URL(route.request().url()).pathname.replace("/npm/", "").replace(/@[\d.]+/, "");
    return route.fulfill({ path: join(ROOT, "node_modules", file), headers: { "access-control-allow-origin": "*" } });
  });
  await page.goto(await serve());
  await signInAtTheBar(page);

  await typeInto(page, "Query Editor", `subscription Past { changed(after: "${btoa("Change:0:")}") { nodeType } }`);

  await runInGraphiql(page, "Past", '"nodeType": "User"');
});

for (const trouble of ["is unreachable", "sends other code"]) {
  test(`the built-in console works where the CDN ${trouble}`, async ({ page, serve }) => {
    const headers = { "access-control-allow-origin": "*", "content-type": "text/javascript" };
    await page.route(CDN, (route) => (trouble === "is unreachable" ? route.abort() : route.fulfill({ headers, body: "document.title = 'Taken'" })));
    await page.goto(await serve("--demo"));
    await expect(page.getByText("GraphiQL could not be loaded")).toBeVisible();
    await signInAtTheBar(page);

    await page.getByLabel("Example").selectOption("LogTime");
    const query = page.getByRole("textbox", { name: "Query" });
    await query.fill((await query.inputValue()).replace("Trying the API", "<script>document.title = 'Taken'</script>"));
    await page.getByRole("button", { name: "Run" }).click();
    await expect(page.getByLabel("Result")).toContainText('"success": true');
    await page.getByLabel("Example").selectOption("MyWeek");
    await page.getByRole("button", { name: "Run" }).click();

    await expect(page.getByLabel("Result")).toContainText("<script>document.title");
    await expect(page).toHaveTitle("Tasktime playground");
    await page.screenshot({ path: test.info().outputPath("console.png") });
  });
}

test.describe("the built-in console", () => {
  test.beforeEach(({ page }) => page.route(CDN, (route) => route.abort()));

  test("runs every example on the demo, and one of the manual's with no variables given", async ({ page, serve }) => {
    const address = await serve("--demo");
    await page.goto(address);
    await signInAtTheBar(page);
    const [result, run] = [page.getByLabel("Result"), page.getByRole("button", { name: "Run" })];
    const names = await page.getByLabel("Example").getByRole("option").allTextContents();
    expect(names.length).toBeGreaterThan(12);

    for (const name of names) {
      await page.getByLabel("Example").selectOption(name);
      if (name === "SignIn") await page.getByRole("textbox", { name: "Variables" }).fill(JSON.stringify({ login: "admin", password: PASSWORD }));
      await run.click();
      if (name === "Live") {
        await expect(result).toHaveText("Waiting for a change…");
        await (await signIn(address)).send('mutation { companyCreate(input: { name: "Elsewhere" }) { success } }');
        await expect(result).toContainText("Elsewhere");
        await page.getByRole("button", { name: "Stop" }).click();
      }
      await expect(result, name).toContainText('"data"');
      await expect(result, name).not.toContainText(/"success": false|"extensions"/);
    }
    await page.getByRole("textbox", { name: "Query" }).fill("query ($projectId: ID!, $today: Date!) { project(id: $projectId) { totals(to: $today) { count } } }");
    await run.click();
    await expect(result).toContainText(/"count": [1-9]/);
  });

  test("keeps what was typed, except passwords, and says what is wrong with variables", async ({ page, serve }) => {
    await page.goto(await serve());
    await signInAtTheBar(page);
    const [example, variables] = [page.getByLabel("Example"), page.getByRole("textbox", { name: "Variables" })];
    await example.selectOption("SignIn");
    await variables.fill('{ "password": "a secret" }');
    await example.selectOption("LogTime");
    await page.getByRole("button", { name: "Run" }).click();
    await expect(page.getByLabel("Result")).toContainText("no record yet to fill $taskId");
    await variables.fill("{ taskId");

    await page.reload();
    await expect(variables).toHaveValue("{ taskId");
    await page.getByRole("button", { name: "Run" }).click();

    await expect(page.getByLabel("Result")).toContainText("The variables are not JSON");
    expect(await page.evaluate(() => JSON.stringify(sessionStorage))).not.toContain("a secret");
  });

  test("has a schema reference that can be searched and followed", async ({ page, serve }) => {
    await page.goto(await serve());
    const schema = page.getByRole("region", { name: "Schema" });
    await expect(schema).toContainText("taskLogs: TaskLogConnection!");

    await page.getByLabel("Search the schema").fill("invoicecreate");
    await expect(schema.getByRole("listitem").first()).toContainText("InvoiceCreateInput");
    await schema.getByRole("button", { name: "InvoiceCreateInput" }).first().click();
    await expect(schema).toContainText("groupBy: InvoiceGrouping! = TASK");
    await schema.getByRole("button", { name: "InvoiceGrouping" }).click();
    await expect(schema.getByRole("listitem")).toHaveCount(4);
    await page.getByLabel("Search the schema").fill("cost rate");
    await expect(schema).toContainText("Totals.uncostedSeconds");
    await page.getByRole("button", { name: "Run" }).click();
    await inspect(page, "console");
  });
});
