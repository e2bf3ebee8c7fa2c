import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { type AddressInfo, type Server, createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";

import { type Page, test as base } from "@playwright/test";

export const ROOT = join(import.meta.dirname, "../..");
export const PASSWORD = "a password for tests";
export const TARGET = process.env.CARGO_TARGET_DIR ?? join(ROOT, "target");
export const BINARY = join(TARGET, "debug/tasktime");

interface Fixtures {
  /** Starts a program, and returns the address that it prints. It stops when the test ends. */
  launch: (command: string, flags: string[], options: { cwd: string; env: object }) => Promise<string>;
  /** Starts the real binary on a new database. */
  serve: (...flags: string[]) => Promise<string>;
  /** Further variables for the servers that are started after they are set. */
  variables: Record<string, string>;
}

export const test = base.extend<Fixtures>({
  // eslint-disable-next-line no-empty-pattern -- Playwright reads a fixture's dependencies from this pattern
  launch: async ({}, use) => {
    const children: ChildProcess[] = [];
    await use(async (command, flags, { cwd, env }) => {
      const child = spawn(command, flags, { cwd, env: { PATH: process.env.PATH, NO_COLOR: "1", ...env }, stdio: ["ignore", "pipe", "ignore"] });
      children.push(child);
      for await (const line of createInterface({ input: child.stdout })) {
        const address = /http:\/\/127\.0\.0\.1:\d+/.exec(line);
        if (address) return address[0];
      }
      throw new Error(`${command} did not start`);
    });
    for (const child of children) if (child.kill("SIGKILL")) await once(child, "exit");
  },
  // eslint-disable-next-line no-empty-pattern -- as above
  variables: ({}, use) => use({}),
  serve: async ({ launch, variables }, use) => {
    const cwd = mkdtempSync(join(tmpdir(), "tasktime-test-"));
    await use((...flags) => launch(BINARY, ["serve", ...flags], { cwd, env: { TASKTIME_LISTEN: "127.0.0.1:0", TASKTIME_ADMIN_PASSWORD: PASSWORD, ...variables } }));
    rmSync(cwd, { recursive: true });
  },
});

/** Listens on a free port of loopback, and returns it. */
export async function listen(server: Server): Promise<number> {
  await once(server.listen(0, "127.0.0.1").unref(), "listening");
  return (server.address() as AddressInfo).port;
}

export async function freePort(): Promise<number> {
  const server = createServer();
  const port = await listen(server);
  await once(server.close(), "close");
  return port;
}

export async function signIn(address: string): Promise<{ url: string; token: string; headers: Record<string, string>; send: (query: string) => Promise<unknown> }> {
  const url = `${address}/graphql`;
  const post = async (query: string, headers: object): Promise<unknown> =>
    (await fetch(url, { method: "POST", headers: { "content-type": "application/json", ...headers }, body: JSON.stringify({ query }) })).json();
  const { data } = (await post(`mutation { login(login: "admin", password: "${PASSWORD}") { accessToken } }`, {})) as { data: { login: { accessToken: string } } };
  const headers = { Authorization: `Bearer ${data.login.accessToken}` };
  return { url, token: data.login.accessToken, headers, send: (query) => post(query, headers) };
}

export async function submitSignInBar(page: Page, login: string, password: string): Promise<void> {
  await page.getByLabel("Username").fill(login);
  await page.getByLabel("Password").fill(password);
  await page.getByRole("button", { name: "Sign in" }).click();
}
