import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";

import { test } from "./fixtures.ts";

/** A certificate for 127.0.0.1 that is its own authority, and the file that holds it. */
export function certificate(): { key: Buffer; cert: Buffer; file: string } {
  const [keyFile, file] = [test.info().outputPath("key.pem"), test.info().outputPath("certificate.pem")];
  const subject = ["-subj", "/CN=test", "-addext", "subjectAltName=IP:127.0.0.1", "-addext", "basicConstraints=CA:FALSE"];
  execFileSync("openssl", ["req", "-x509", "-newkey", "rsa:2048", "-nodes", "-keyout", keyFile, "-out", file, ...subject], { stdio: "ignore" });
  return { key: readFileSync(keyFile), cert: readFileSync(file), file };
}
