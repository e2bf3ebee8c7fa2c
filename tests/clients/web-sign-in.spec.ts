// The example app's other ways in.

import { execFileSync } from "node:child_process";
import { createServer } from "node:http";

import { expect } from "@playwright/test";

import { inspect, submitPassword, test } from "./app.ts";
import { PASSWORD, listen, signIn } from "./fixtures.ts";
import { SECRET, provider, signInAtProvider, stayOnThisMachine } from "./provider.ts";

test("the app asks for a second factor, and refuses a wrong code", async ({ page, visit }) => {
  const { send } = await signIn(await visit());
  const { data } = (await send(`mutation { totpSetup(password: "${PASSWORD}") { secret } }`)) as { data: { totpSetup: { secret: string } } };
  const code = (when: string): string => execFileSync("oathtool", ["--totp", "--base32", "--now", when, data.totpSetup.secret], { encoding: "utf8" }).trim();
  await send(`mutation { totpEnable(code: "${code("now")}") { success } }`);
  await expect(page.getByRole("button", { name: "Single sign-on" })).toHaveCount(0);

  await submitPassword(page, "admin");
  await expect(page.getByLabel(/^Code/)).toBeFocused();
  await page.keyboard.type(`${code("1 hour ago")}\n`);
  await expect(page.getByRole("alert")).toBeVisible();
  await inspect(page, "code");
  await page.getByLabel(/^Code/).fill(code("30 seconds"));
  await page.keyboard.press("Enter");

  await expect(page.getByRole("button", { name: "Sign out" })).toBeVisible();
});

test("the app signs in at a real provider, and shows a refusal", async ({ page, visit }) => {
  await stayOnThisMachine(page);
  const front = createServer();
  const issuer = `http://localhost:${await listen(front)}`;
  const server = await visit("--oidc-issuer", issuer, "--oidc-client-id", "tasktime", "--oidc-client-secret", SECRET);
  const app = page.url();
  front.on("request", provider(issuer, server));
  await (await signIn(server)).send('mutation { userInvite(input: { username: "ada", firstName: "Ada", lastName: "Sample", email: "ada@example.com" }) { success } }');

  await signInAtProvider(page, "stranger");
  await expect(page.getByRole("alert")).toContainText("Ask an admin to invite you");
  await inspect(page, "refused");
  await signInAtProvider(page, "ada");

  await expect(page.getByText("Ada Sample")).toBeVisible();
  await expect(page).toHaveURL(app);
});
