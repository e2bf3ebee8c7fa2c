import { execFileSync } from "node:child_process";

import { type Page, expect } from "@playwright/test";
import { type ParsedMail, simpleParser } from "mailparser";
import { SMTPServer } from "smtp-server";

import { certificate } from "./certificate.ts";
import { PASSWORD, ROOT, listen, signIn, submitSignInBar, test } from "./fixtures.ts";

const INVITE = 'mutation { userInvite(input: { username: "zoë", firstName: "<b>Zoë</b>", lastName: "Sample", email: "zoe@example.com" }) { link } }';

/** A mail server that takes mail only over TLS, and after a sign-in. */
async function mailServer(secure: boolean): Promise<{ port: number; authority: string; mails: ParsedMail[] }> {
  const { key, cert, file } = certificate();
  const mails: ParsedMail[] = [];
  const server = new SMTPServer({
    secure,
    key,
    cert,
    disableReverseLookup: true,
    onAuth: ({ username, password }, _, done) => {
      done(password === "p@ss/word" ? null : new Error("Wrong password"), { user: username });
    },
    onData: (stream, _, done) => {
      simpleParser(stream).then((mail) => {
        mails.push(mail);
        done();
      }, done);
    },
  });
  return { port: await listen(server.server), authority: file, mails };
}

async function linkOf(mails: ParsedMail[], index: number): Promise<string> {
  await expect.poll(() => mails.length).toBe(index + 1);
  return /^http\S+$/m.exec(mails[index]?.text ?? "")?.[0] ?? "";
}

async function setPassword(page: Page, password: string, again = password): Promise<void> {
  await page.getByLabel("New password").fill(password);
  await page.getByLabel("The same again").fill(again);
  await page.getByRole("button", { name: "Set password" }).click();
}

for (const [name, scheme, query] of [["TLS", "smtps", ""], ["STARTTLS", "smtp", "?tls=required"]] as const) {
  test(`a mail over ${name} invites a user, who later resets their password`, async ({ page, serve, variables }) => {
    const { port, authority, mails } = await mailServer(scheme === "smtps");
    variables.SSL_CERT_FILE = authority;
    const smtp = `${scheme}://me%40example.com:p%40ss%2Fword@127.0.0.1:${port}${query}`;
    const address = await serve("--smtp-url", smtp, "--mail-from", "Zeit für uns <time@example.com>", "--playground-assets", ROOT);
    const invited = await (await signIn(address)).send(INVITE);

    const link = await linkOf(mails, 0);
    expect(invited).toEqual({ data: { userInvite: { link } } });
    expect(mails[0]).toMatchObject({ html: false, from: { value: [{ name: "Zeit für uns" }] }, to: { text: "zoe@example.com" } });
    expect(mails[0]?.text).toContain("Hello <b>Zoë</b>,");
    await page.goto(link);
    await setPassword(page, PASSWORD, "something else");
    await expect(page.getByRole("status")).toHaveText("The two passwords differ.");
    await page.screenshot({ path: test.info().outputPath("password.png") });
    await setPassword(page, PASSWORD);
    await expect(page.getByRole("status")).toHaveText("The password is set. Sign in as zoë.");
    await expect(page.getByRole("link", { name: "Open the playground" })).toHaveJSProperty("href", `${address}/`);

    await page.goto("about:blank");
    await page.goto(link);
    await expect(page.getByRole("status")).toContainText("used already");
    await page.getByLabel("E-mail address").fill("zoe@example.com");
    await page.getByRole("button", { name: "Mail me a link" }).click();
    await page.goto(await linkOf(mails, 1));
    await setPassword(page, "a second password");
    await expect(page.getByRole("status")).toContainText("The password is set.");
    await page.goto(address);
    await submitSignInBar(page, "zoë", "a second password");
    await expect(page.getByText("Signed in as zoë")).toBeVisible();
  });
}

test("the playground asks for the code that oathtool makes", async ({ page, serve }) => {
  const address = await serve("--playground-assets", ROOT);
  const { send } = await signIn(address);
  const { data } = (await send(`mutation { totpSetup(password: "${PASSWORD}") { uri } }`)) as { data: { totpSetup: { uri: string } } };
  const secret = new URL(data.totpSetup.uri).searchParams.get("secret") ?? "";
  const code = (when: string): string => execFileSync("oathtool", ["--totp", "--base32", "--now", when, secret], { encoding: "utf8" }).trim();
  expect(await send(`mutation { totpEnable(code: "${code("now")}") { success } }`)).toEqual({ data: { totpEnable: { success: true } } });

  await page.goto(address);
  await submitSignInBar(page, "admin", PASSWORD);
  await expect(page.getByText("Enter the code")).toBeVisible();
  await page.screenshot({ path: test.info().outputPath("code.png") });
  await page.keyboard.type(`${code("30 seconds")}\n`);

  await expect(page.getByText("Signed in as admin")).toBeVisible();
});
