import { generateKeyPairSync, randomUUID } from "node:crypto";
import { type RequestListener, createServer, request } from "node:http";

import { type Page, expect } from "@playwright/test";
import Provider from "oidc-provider";

import { PASSWORD, ROOT, listen, signIn, test } from "./fixtures.ts";

const SECRET = "s3cret/with+odd:letters";

/** A real provider with a new key. Whatever name is typed at it is an account. */
function provider(issuer: string, publicUrl: string): RequestListener {
  const key = generateKeyPairSync("rsa", { modulusLength: 2048 }).privateKey.export({ format: "jwk" });
  const handle = new Provider(issuer, {
    clients: [{ client_id: "tasktime", client_secret: SECRET, redirect_uris: [`${publicUrl}/auth/oidc/callback`] }],
    jwks: { keys: [{ ...key, kid: randomUUID() }] },
    claims: { email: ["email", "email_verified"] },
    cookies: { keys: [randomUUID()] },
    pkce: { required: () => true },
    findAccount: (_, sub) => ({ accountId: sub, claims: () => ({ sub, email: `${sub}@example.com`, email_verified: true }) }),
  }).callback();
  return (incoming, outgoing) => void handle(incoming, outgoing);
}

async function signInAtProvider(page: Page, name: string): Promise<void> {
  await page.context().clearCookies();
  await page.getByRole("button", { name: "Single sign-on" }).click();
  await page.getByPlaceholder("Enter any login").fill(name);
  await page.getByPlaceholder("and password").fill("anything");
  await page.getByRole("button", { name: "Sign-in" }).click();
  await page.getByRole("button", { name: "Continue" }).click();
}

test("a browser signs in at a real provider, through two servers under a sub-path", async ({ page, serve }) => {
  // The provider's pages would fetch a font from elsewhere.
  await page.route((url) => !["127.0.0.1", "localhost"].includes(url.hostname), (route) => route.abort());
  let answer: RequestListener = (_, outgoing) => outgoing.writeHead(503).end();
  const front = createServer((incoming, outgoing) => {
    answer(incoming, outgoing);
  });
  // Another site than ours, as far as cookies go.
  const issuer = `http://localhost:${await listen(front)}`;
  const servers: string[] = [];
  const balancer = createServer((incoming, outgoing) => {
    const path = (incoming.url ?? "").replace(/^\/time/, "");
    const target = `${servers[path.startsWith("/auth/oidc/callback") ? 1 : 0] ?? ""}${path}`;
    const { method, headers } = incoming;
    const onward = request(target, { method, headers }, (reply) => reply.pipe(outgoing.writeHead(reply.statusCode ?? 502, reply.headers)));
    incoming.pipe(onward).on("error", () => outgoing.destroy());
  });
  const publicUrl = `http://127.0.0.1:${await listen(balancer)}/time`;
  const flags = ["--public-url", publicUrl, "--oidc-issuer", issuer, "--oidc-client-id", "tasktime", "--oidc-client-secret", SECRET];
  servers.push(await serve(...flags, "--playground-assets", ROOT), await serve(...flags));
  const user = `username: "ada", firstName: "Ada", lastName: "Sample", email: "ada@example.com", password: "${PASSWORD}"`;
  await (await signIn(publicUrl)).send(`mutation { userCreate(input: { ${user} }) { success } }`);

  await page.goto(`${publicUrl}/`);
  await page.getByRole("button", { name: "Single sign-on" }).click();
  await expect(page.getByText("The provider cannot be reached")).toBeVisible();

  answer = provider(issuer, publicUrl);
  await signInAtProvider(page, "stranger");
  await expect(page.getByText("Ask an admin to invite you")).toBeVisible();
  await page.screenshot({ path: test.info().outputPath("refused.png") });
  await signInAtProvider(page, "ada");
  await expect(page.getByText("Signed in as ada")).toBeVisible();
  await expect(page).toHaveURL(`${publicUrl}/`);

  answer = provider(issuer, publicUrl);
  await page.getByRole("button", { name: "Sign out" }).click();
  await signInAtProvider(page, "ada");
  await expect(page.getByText("Signed in as ada")).toBeVisible();
});
