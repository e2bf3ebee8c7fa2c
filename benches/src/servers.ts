// Writes through two servers at once, beside as many through one.

import { alternate, gain, print, throughput } from "./measure.ts";
import { Tasktime } from "./tasktime.ts";
import { createLogs } from "./work.ts";

export async function measureTwoServers(ours: Tasktime): Promise<void> {
  const second = new Tasktime(ours.engine);
  await second.start();
  const load = await createLogs(ours);
  const { one, two } = await alternate({ one: load, two: { ...load, secondUrl: second.url } }, 16);
  print("Creating a log through two servers, 16 connections in all", throughput(two), `one server ${throughput(one)}`, gain(two.perSecond, one.perSecond));
  await second.stop();
}
