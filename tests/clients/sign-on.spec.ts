import { type RequestListener, createServer, request } from "node:http";

import { expect } from "@playwright/test";

import { PASSWORD, ROOT, listen, signIn, test } from "./fixtures.ts";
import { SECRET, provider, signInAtProvider, stayOnThisMachine } from "./provider.ts";

test("a browser signs in at a real provider, through two servers under a sub-path", async ({ page, serve }) => {
  await stayOnThisMachine(page);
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
