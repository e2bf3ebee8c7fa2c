import { createServer } from "node:https";
import { text } from "node:stream/consumers";

import { expect } from "@playwright/test";
import { Webhook } from "standardwebhooks";

import { certificate } from "./certificate.ts";
import { listen, signIn, test } from "./fixtures.ts";

interface Delivery {
  body: string;
  headers: Record<string, string>;
}

async function receiver(): Promise<{ create: string; authority: string; deliveries: Delivery[] }> {
  const { key, cert, file } = certificate();
  const deliveries: Delivery[] = [];
  const server = createServer({ key, cert }, (incoming, outgoing) => {
    void text(incoming).then((body) => deliveries.push({ body, headers: incoming.headers as Delivery["headers"] }) && outgoing.end());
  });
  return { create: `mutation { webhookCreate(input: { url: "https://127.0.0.1:${await listen(server)}/" }) { secret } }`, authority: file, deliveries };
}

const NEW_COMPANY = 'mutation { companyCreate(input: { name: "Café 株" }) { success } }';

test("the Standard Webhooks library verifies a delivery over HTTPS, and no altered one", async ({ serve, variables }) => {
  const { create, authority, deliveries } = await receiver();
  variables.SSL_CERT_FILE = authority;
  const { send } = await signIn(await serve("--webhook-allow", "127.0.0.1"));
  const webhook = new Webhook(((await send(create)) as { data: { webhookCreate: { secret: string } } }).data.webhookCreate.secret);

  await send(NEW_COMPANY);

  await expect.poll(() => deliveries.length).toBe(1);
  const [{ body, headers }] = deliveries as [Delivery];
  expect(webhook.verify(body, headers)).toMatchObject({ type: "Company.created", data: { actorUsername: "admin" } });
  expect(() => webhook.verify(body.replace("Café", "Cafe"), headers)).toThrow("signature");
});

test("a receiver whose certificate is not trusted gets nothing", async ({ serve }) => {
  const { create, deliveries } = await receiver();
  const { send } = await signIn(await serve("--webhook-allow", "127.0.0.1"));
  await send(create);

  await send(NEW_COMPANY);

  await expect.poll(async () => JSON.stringify(await send("{ webhooks { attempts { error } } }"))).toContain("certificate");
  expect(deliveries).toEqual([]);
});
