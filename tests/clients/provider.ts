import { generateKeyPairSync, randomUUID } from "node:crypto";
import type { RequestListener } from "node:http";

import type { Page } from "@playwright/test";
import Provider from "oidc-provider";

export const SECRET = "s3cret/with+odd:letters";

/** A real provider with a new key. Whatever name is typed at it is an account. */
export function provider(issuer: string, publicUrl: string): RequestListener {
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

export async function signInAtProvider(page: Page, name: string): Promise<void> {
  await page.context().clearCookies();
  await page.getByRole("button", { name: "Single sign-on" }).click();
  await page.getByPlaceholder("Enter any login").fill(name);
  await page.getByPlaceholder("and password").fill("anything");
  await page.getByRole("button", { name: "Sign-in" }).click();
  await page.getByRole("button", { name: "Continue" }).click();
}

/** The provider's pages would fetch a font from elsewhere. */
export async function stayOnThisMachine(page: Page): Promise<void> {
  await page.route((url) => !["127.0.0.1", "localhost"].includes(url.hostname), (route) => route.abort());
}
