import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { openSync } from "node:fs";
import { join } from "node:path";
import { createInterface } from "node:readline";

import type { Engine } from "./engines.ts";
import { type Call, type Load, scratch } from "./measure.ts";

export const BINARY = join(process.env.CARGO_TARGET_DIR ?? join(import.meta.dirname, "../../target"), "release/tasktime");
const PASSWORD = "a password for benchmarks";

export async function post<T>(url: string, { token, query, variables }: Call): Promise<T> {
  const headers = { "content-type": "application/json", "accept-encoding": "identity", authorization: token && `Bearer ${token}` };
  const response = await fetch(url, { method: "POST", headers, body: JSON.stringify({ query, variables }) });
  const { data, errors } = (await response.json()) as { data: T; errors?: unknown };
  if (errors) throw new Error(JSON.stringify(errors));
  return data;
}

/** Starts a server, and returns the address that it prints. It is killed when the benchmark ends, if not before. */
export async function listening(server: ChildProcess): Promise<string> {
  process.on("exit", () => server.kill());
  for await (const line of createInterface({ input: server.stdout ?? process.stdin })) {
    const address = /http:\/\/127\.0\.0\.1:\d+/.exec(line);
    if (address) return `${address[0]}/graphql`;
  }
  throw new Error("The server did not start");
}

export interface Member {
  id: string;
  token: string;
}

/** Our server with its default settings, request log included, but for the rate limit. */
export class Tasktime {
  readonly engine: Engine;
  url = "";
  admin = "";
  members: Member[] = [];
  private server?: ChildProcess;

  constructor(engine: Engine) {
    this.engine = engine;
  }

  async start(): Promise<void> {
    const flags = ["--database-url", this.engine.url, "--listen", "127.0.0.1:0", "--rate-limit", "0", "--admin-password", PASSWORD];
    this.server = spawn(BINARY, ["serve", ...flags], { stdio: ["ignore", "pipe", openSync(scratch("server.log"), "w")] });
    this.url = await listening(this.server);
    this.admin = await this.signIn("admin");
  }

  async stop(): Promise<void> {
    if (this.server?.kill()) await once(this.server, "exit");
  }

  ask<T>(query: string, variables: object = {}, token = this.admin): Promise<T> {
    return post(this.url, { token, query, variables });
  }

  private async signIn(login: string): Promise<string> {
    const query = "mutation ($login: String!, $password: String!) { login(login: $login, password: $password) { accessToken } }";
    return (await this.ask<{ login: { accessToken: string } }>(query, { login, password: PASSWORD })).login.accessToken;
  }

  async ids(list: "companies" | "projects" | "tasks"): Promise<string[]> {
    const { page } = await this.ask<{ page: { nodes: { id: string }[] } }>(`{ page: ${list}(first: 500) { nodes { id } } }`);
    return page.nodes.map((node) => node.id);
  }

  /** Gives each imported user a password and a session. */
  async signInMembers(): Promise<void> {
    const list = '{ users(first: 500, filter: { search: "user" }) { nodes { id username } } }';
    const { users } = await this.ask<{ users: { nodes: { id: string; username: string }[] } }>(list);
    this.members = [];
    for (const { id, username } of users.nodes) {
      await this.ask("mutation ($id: ID!, $password: String) { userUpdate(id: $id, input: { password: $password }) { success } }", { id, password: PASSWORD });
      this.members.push({ id, token: await this.signIn(username) });
    }
  }

  /** One query, again and again. */
  repeat(query: string, required: string, token = this.admin): Load {
    return this.load([{ token, query, variables: {} }], required);
  }

  load(calls: Call[], required: string): Load {
    return { url: this.url, calls, required, pids: [this.server?.pid] };
  }
}
