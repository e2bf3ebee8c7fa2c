// The manual's nginx and systemd examples, with nothing changed but paths and ports.

import { spawn, spawnSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";

import { expect } from "@playwright/test";

import { certificate } from "./certificate.ts";
import { BINARY, PASSWORD, ROOT, freePort, signIn, submitSignInBar, test } from "./fixtures.ts";

const MANUAL = readFileSync(join(ROOT, "docs/deployment.md"), "utf8");
const example = (language: string): string => MANUAL.split(`\`\`\`${language}\n`)[1]?.split("```")[0] ?? "";

test.use({ ignoreHTTPSErrors: true });

test("the systemd unit is sound, and runs the binary that was installed", () => {
  const [unit, installed] = [test.info().outputPath("tasktime.service"), /sudo install \S+ (\S+)/.exec(MANUAL)?.[1] ?? "nowhere"];
  writeFileSync(unit, example("ini").replace(`ExecStart=${installed}tasktime `, `ExecStart=${BINARY} `));

  const { status, stderr } = spawnSync("systemd-analyze", ["verify", unit], { encoding: "utf8" });

  expect([status, stderr.split("\n").filter((line) => line.includes("tasktime"))]).toEqual([0, []]);
});

test("nginx serves the playground, a WebSocket, an event stream and an import under a sub-path", async ({ page, serve }) => {
  const [port, folder, { file }] = [await freePort(), test.info().outputPath(), certificate()];
  const url = `https://127.0.0.1:${port}/time`;
  const server = await serve("--public-url", url, "--trusted-proxy", "127.0.0.1", "--metrics");
  const site = example("nginx").replace("443", `127.0.0.1:${port}`).replace("http://127.0.0.1:8080", server)
    .replace(/\/etc\S+\.pem/, file).replace(/\/etc\S+\.key/, join(folder, "key.pem"));
  const paths = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map((kind) => `${kind}_temp_path ${kind};`).join(" ");
  writeFileSync(join(folder, "nginx.conf"), `daemon off; master_process off; pid pid; events {} http { access_log off; ${paths} ${site} }`);
  const nginx = spawn("/usr/sbin/nginx", ["-p", folder, "-c", "nginx.conf", "-e", "stderr"], { stdio: "inherit" });
  try {
    await page.route("https://cdn.jsdelivr.net/**", (route) => route.abort());
    await expect(() => page.goto(url)).toPass();
    await submitSignInBar(page, "admin", PASSWORD);
    await expect(page.getByText("Signed in as admin")).toBeVisible();
    await page.getByLabel("Example").selectOption("Live");
    await page.getByRole("button", { name: "Run" }).click();
    await expect(page.getByLabel("Result")).toHaveText("Waiting for a change…");

    const streamed = await page.evaluate(async (authorization) => {
      const post = (query: string, accept: string): Promise<Response> =>
        fetch("graphql", { method: "POST", headers: { ...authorization, accept, "content-type": "application/json" }, body: JSON.stringify({ query }) });
      const events = (await post("subscription { changed { nodeType } }", "text/event-stream")).body?.pipeThrough(new TextDecoderStream()).getReader();
      await events?.read();
      await post('mutation { companyCreate(input: { name: "North" }) { success } }', "application/json");
      return (await events?.read())?.value;
    }, (await signIn(server)).headers);

    expect(streamed).toContain('"nodeType":"Company"');
    await expect(page.getByLabel("Result")).toContainText("North");
    const data = `Date,Task,Hours,Notes\n${`2025-03-10,Build,1,${"x".repeat(9000)}\n`.repeat(250)}`;
    const imported = await page.request.post(`${url}/import?user=admin&dryRun=true`, { headers: (await signIn(server)).headers, data });
    expect(await imported.json()).toMatchObject({ created: 250 });
    expect([(await page.request.get(`${url}/health`)).status(), (await page.request.get(`${url}/metrics`)).status()]).toEqual([200, 403]);
  } finally {
    nginx.kill("SIGKILL");
  }
});
