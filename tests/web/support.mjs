// What the web's tests and benchmark share: the programs, servers on loopback, and a proxy that can fail.

import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { connect, createServer } from "node:net";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));
export const BUILD = resolve(ROOT, process.env.BUILD_DIR ?? "build");
export const requirePackage = createRequire(join(ROOT, "client/web/"));
/** Generous, for a loaded machine. Nothing waits that long unless it fails. */
export const LIMIT = { timeout: 120_000 };

export const work = mkdtempSync(join(tmpdir(), "fragcast-web-"));
const running = new Set();
process.on("exit", () => {
  for (const child of running) child.kill("SIGKILL");
  rmSync(work, { recursive: true, force: true });
});
for (const signal of ["SIGINT", "SIGTERM"]) process.on(signal, () => process.exit(1));

/** Resolves to standard output; rejects with `code` and `stderr`. */
export async function execute(command, args, cwd = work) {
  return (await promisify(execFile)(command, args, { cwd, maxBuffer: 1 << 28, ...LIMIT })).stdout;
}

export const run = (program, ...args) => execute(join(BUILD, "bin", program), args);

export function write(name, content) {
  writeFileSync(join(work, "staged"), content);
  renameSync(join(work, "staged"), join(work, name));
  return join(work, name);
}

export async function packedGuide(size) {
  await run("fragcast", "generate", "--size", size, "-o", "guide.xml");
  await run("fragcast", "pack", "guide.xml", "-o", "guide.fcast");
  return join(work, "guide.fcast");
}

export async function until(what, isSo) {
  for (const end = Date.now() + LIMIT.timeout / 2; Date.now() < end; await sleep(20)) {
    const value = await isSo();
    if (value) return value;
  }
  throw new Error(`gave up waiting for ${what}`);
}

let servers = 0;

/** Starts a server or relay with --web. `scope.after` is given what stops it, as a test's context does. */
export async function serve(scope, ...args) {
  const endpoint = `ipc://${work}/${++servers}`;
  const web = args.includes("--web") ? [] : ["--web", "0"];
  const options = [...args, ...web, "--bind", endpoint, "--metrics", "0"];
  const child = spawn(join(BUILD, "bin/fragcast-server"), options, {
    cwd: work,
    stdio: ["ignore", "ignore", "pipe"],
  });
  running.add(child);
  const exit = once(child, "close");
  const server = { endpoint, log: "", pid: child.pid };
  child.stderr.on("data", (text) => (server.log += text));
  server.stop = async () => {
    child.kill();
    const [code] = await exit;
    running.delete(child);
    if (code !== 0) throw new Error(`the server ended with ${code}:\n${server.log}`);
  };
  scope.after(server.stop);
  await until("the server", () => /is on air|relaying/.test(server.log) || child.exitCode !== null);

  server.port = Number(/web at http:\S+:(\d+)/.exec(server.log)[1]);
  server.page = `http://127.0.0.1:${server.port}/`;
  server.air = `ws://127.0.0.1:${server.port}/air`;
  server.metric = async (name) => {
    const text = await (await fetch(/http:\S+metrics/.exec(server.log)[0])).text();
    return Number(new RegExp(`^fragcast_${name} (.*)`, "m").exec(text)[1]);
  };
  return server;
}

/** Passes connections on to a port, and counts the bytes that come down. */
export async function proxyTo(scope, port) {
  const sockets = new Set();
  const proxy = { received: 0, connections: 0 };
  const listener = createServer({ noDelay: true }, (near) => {
    const far = connect({ port, host: "127.0.0.1", noDelay: true });
    ++proxy.connections;
    far.on("data", (bytes) => (proxy.received += bytes.length));
    for (const [from, to] of [
      [near, far],
      [far, near],
    ]) {
      sockets.add(from);
      from
        .on("error", () => {})
        .on("close", () => to.destroy())
        .pipe(to);
    }
  });
  await once(listener.listen(0, "127.0.0.1"), "listening");
  proxy.port = listener.address().port;
  proxy.air = `ws://127.0.0.1:${proxy.port}/air`;
  /** Ends the connections so far. */
  proxy.cut = () => sockets.forEach((socket) => socket.destroy());
  /** Leaves them open and silent, as a change of network does. */
  proxy.freeze = () => sockets.forEach((socket) => socket.unpipe().resume());
  scope.after(() => {
    proxy.cut();
    listener.close();
  });
  return proxy;
}

/** A scope for serve() that outlives one test. */
export function sharedScope() {
  const tasks = [];
  return {
    after: (task) => tasks.unshift(task),
    end: async () => {
      for (const task of tasks) await task();
    },
  };
}
