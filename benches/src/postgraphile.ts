// The peer: PostGraphile on our tables, in as many processes as the first argument says.

import cluster from "node:cluster";
import { createServer } from "node:http";

import { postgraphile } from "postgraphile";
import { makePgService } from "postgraphile/adaptors/pg";
import { grafserv } from "postgraphile/grafserv/node";
import { PostGraphileAmberPreset } from "postgraphile/presets/amber";

if (cluster.isPrimary) {
  const workers = Array.from({ length: Number(process.argv[2]) }, () => cluster.fork());
  const ports = await Promise.all(
    workers.map((worker) => new Promise<number>((resolve) => worker.on("listening", ({ port }) => { resolve(port); }))),
  );
  console.log(`http://127.0.0.1:${String(ports[0])}`);
} else {
  const pgServices = [makePgService({ connectionString: process.env.TEST_DATABASE_URL, schemas: ["public"] })];
  const instance = postgraphile({ extends: [PostGraphileAmberPreset], pgServices, grafserv: { graphiql: false } });
  await instance.getSchema();
  const server = createServer();
  await instance.createServ(grafserv).addTo(server);
  server.listen(0, "127.0.0.1");
}
