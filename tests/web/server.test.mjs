// `fragcast-server --web` as HTTP and WebSocket clients see it, well-behaved or not.

import assert from "node:assert/strict";
import { once } from "node:events";
import { mkdirSync } from "node:fs";
import { connect } from "node:net";
import { join } from "node:path";
import { test } from "node:test";
import { gzipSync } from "node:zlib";

import { execute, LIMIT, packedGuide, requirePackage, run, serve, until, work, write } from "./support.mjs";

const WebSocket = requirePackage("ws");
const document = write("small.xml", "<r><t>one</t></r>");
const HEADS = Buffer.from("\x02\x01H");

mkdirSync(join(work, "site"));
for (const name of [
  "index.html",
  "page.css",
  "page.js",
  "fragcast.js",
  "fragcast.wasm",
  "NOTICES.txt",
  "other.txt",
]) {
  write(`site/${name}`, `this is ${name}`);
}
write("site/fragcast.wasm.gz", gzipSync("this is fragcast.wasm"));

/** Sends the bytes, and resolves to all that comes before the server closes. */
function exchange(server, bytes) {
  return new Promise((resolve) => {
    let reply = "";
    const socket = connect(server.port, "127.0.0.1", () => socket.write(bytes));
    socket
      .on("data", (text) => (reply += text))
      .on("error", () => {})
      .on("close", () => resolve(reply));
  });
}

async function open(server, options) {
  const socket = new WebSocket(server.air, options);
  await once(socket, "open");
  return socket.on("error", () => {});
}

const closing = (socket) => new Promise((resolve) => socket.on("close", resolve));

async function isAdmitted(server, origin, host = `127.0.0.1:${server.port}`) {
  try {
    (await open(server, { origin, headers: { host } })).terminate();
    return true;
  } catch (error) {
    assert.match(error.message, /403/);
    return false;
  }
}

async function assertOnAir(server) {
  const socket = await open(server);
  socket.send(HEADS);
  const [head, isBinary] = await once(socket, "message");
  assert.deepEqual([String.fromCharCode(head[0]), isBinary], ["H", true]);
  socket.terminate();
}

test("it serves the files of the site, and no others", LIMIT, async (t) => {
  const server = await serve(t, document, "--web-root", "site");
  assert.match(server.log, /http:\/\/127\.0\.0\.1:/);
  assert.equal(await (await fetch(`${server.page}?q=//t`)).text(), "this is index.html");

  const wasm = await fetch(`${server.page}fragcast.wasm`);
  assert.equal(wasm.headers.get("content-type"), "application/wasm");
  assert.equal(wasm.headers.get("content-encoding"), "gzip");
  assert.equal(await wasm.text(), "this is fragcast.wasm");
  const again = await fetch(wasm.url, { headers: { "if-none-match": wasm.headers.get("etag") } });
  assert.equal(again.status, 304);

  const ask = (line) => exchange(server, `${line} HTTP/1.1\r\nHost: a\r\nConnection: close\r\n\r\n`);
  assert.match(await ask("GET /fragcast.wasm"), /\r\n\r\nthis is fragcast.wasm$/);
  assert.match(await ask("HEAD /page.js"), /Content-Length: 15\r\n(.+\r\n)*\r\n$/);
  for (const path of ["/other.txt", "/../small.xml", "/%2e%2e/small.xml", "//page.js"]) {
    assert.match(await ask(`GET ${path}`), /^HTTP\/1.1 404/);
  }
  assert.match(await ask("DELETE /"), /^HTTP\/1.1 405/);
  assert.match(await ask("GET /air"), /^HTTP\/1.1 426/);
});

test("it bounds requests in size and time", LIMIT, async (t) => {
  const server = await serve(t, document, "--web-root", "site", "--web-idle", "2");
  assert.doesNotMatch(
    await exchange(server, `GET / HTTP/1.1\r\nA: ${"a".repeat(20_000)}\r\n\r\n`),
    /^HTTP\/1.1 200/,
  );
  assert.match(await exchange(server, "GET / HTTP/1.1\r\nContent-Length: 999\r\n\r\n"), /^HTTP\/1.1 400/);
  assert.match(await exchange(server, "\xff\0 no request\r\n\r\n"), /^HTTP\/1.1 400/);
  assert.equal(await exchange(server, "GET / HTTP/1.1\r\nHost: never-finish"), "");
  await assertOnAir(server);
});

test("it admits its own page and the listed ones", LIMIT, async (t) => {
  const server = await serve(t, document, "--web-origin", "HTTPS://App.example:443/");
  const own = `127.0.0.1:${server.port}`;
  for (const origin of [undefined, `http://${own}`, "https://app.example"])
    assert.ok(await isAdmitted(server, origin));
  assert.ok(await isAdmitted(server, "http://localhost:8", "localhost:8"));
  for (const origin of ["null", "http://app.example", "https://app.example.invalid", `http://${own}1`]) {
    assert.ok(!(await isAdmitted(server, origin)), origin);
  }
  assert.ok(!(await isAdmitted(server, "http://rebound.invalid", "rebound.invalid")));
  assert.equal(await server.metric("web_refused_origins_total"), 5);
  assert.ok(await isAdmitted(await serve(t, document, "--web-origin", "*"), "http://any.invalid"));
});

test("bad options are refused with their cause", LIMIT, async (t) => {
  await run("fragcast", "keygen", "server");
  const { port } = await serve(t, document, "--key", "server.key", "--web-public");
  for (const [code, stderr, ...options] of [
    [2, /--web-public/, "--web", "0", "--key", "server.key"],
    [2, /--web takes/, "--web", "65536"],
    [2, /--web takes/, "--web", ""],
    [2, /--web-origin takes/, "--web", "0", "--web-origin", "app.example"],
    [2, /needs --web/, "--web-origin", "*"],
    [3, /index\.html/, "--web", "0", "--web-root", "nowhere"],
    [1, /in use/, "--web", String(port)],
  ]) {
    await assert.rejects(run("fragcast-server", document, "--bind", `ipc://${work}/bad`, ...options), {
      code,
      stderr,
    });
  }
});

test("it hangs up on a bad message, and serves the others", LIMIT, async (t) => {
  const server = await serve(t, document, "--max-subscriptions", "100");
  const many = Array.from({ length: 101 }, (_, index) => [3, 1, 68, index]).flat();
  const messages = {
    empty: [],
    "a change of no size": [0],
    "a change cut short": [2, 1, 72, 5, 1, 72],
    "an unknown action": [2, 7, 72],
    "a prefix longer than a topic": [18, 1, ...Array(17).fill(68)],
    "too long": Array(6000).fill([2, 1, 72]).flat(),
    "too many subscriptions": many,
  };
  for (const message of [...Object.values(messages).map((bytes) => Buffer.from(bytes)), "\x02\x01H"]) {
    const socket = await open(server);
    socket.send(message);
    await closing(socket);
  }
  await until("the peers to be gone", async () => (await server.metric("web_peers")) === 0);
  assert.equal(await server.metric("hang_ups_total"), Object.keys(messages).length + 1);
  assert.equal(await server.metric("subscriptions"), 0);
  await assertOnAir(server);
});

test("random bytes, as messages or in place of them, leave it on air", LIMIT, async (t) => {
  const server = await serve(t, document);
  let seed = 1;
  const random = (below) => (seed = (seed * 48271) % 2147483647) % below;
  const byte = () => [0, 1, 2, 17, 68, 72, 0x82, random(256)][random(8)];
  for (let round = 0; round < 200; ++round) {
    const socket = await open(server);
    const change = () => Array.from({ length: 1 + random(18) }, (_, at) => (at === 0 ? random(2) : byte()));
    const bytes = Buffer.from(
      Array.from({ length: random(8) }, change).flatMap((each) => [each.length, ...each]),
    );
    if (round % 3 > 0) bytes[random(bytes.length + 1)] = byte();
    if (round % 3 === 2) socket._socket.write(bytes);
    else socket.send(bytes);
    socket._socket.end();
    await closing(socket);
  }
  await until("the peers to be gone", async () => (await server.metric("peers")) === 0);
  await assertOnAir(server);
});

test(
  "it drops a peer that subscribes to nothing or answers no ping, and keeps a quiet one",
  LIMIT,
  async (t) => {
    const server = await serve(t, document, "--web-idle", "3");
    const quiet = await open(server);
    quiet.send(HEADS);
    const [aimless, deaf] = [await open(server), await open(server, { autoPong: false })];
    deaf.send(HEADS);
    await Promise.all([closing(aimless), closing(deaf)]);
    await once(quiet, "ping");
    assert.equal(await server.metric("peers"), 1);
    quiet.terminate();
  },
);

test("a peer that does not read is given no air, and gets every frame once it does", LIMIT, async (t) => {
  const server = await serve(t, await packedGuide("4M"), "--rate", "100M");
  const socket = await open(server);
  const topics = new Set();
  socket.on("message", (frame) => topics.add(frame.toString("latin1", 0, 16)));
  socket.pause();
  // Each renewal has all frames sent again, which in the end fills whatever the kernel buffers.
  await until("the peer to count as slow", async () => {
    socket.send(Buffer.from([1, 1]));
    return (await server.metric("slow_peers")) === 1;
  });
  await assertOnAir(server);
  socket.resume();
  const frames = await server.metric("pack_frames");
  await until("all frames", () => topics.size >= frames);
  assert.equal(await server.metric("frames_dropped_total"), 0);
  socket.terminate();
});

test("a crowd leaves the server descriptors to reload with", LIMIT, async (t) => {
  const server = await serve(t, write("crowded.xml", "<r/>"));
  await execute("prlimit", ["--pid", String(server.pid), "--nofile=100"]);
  const sockets = [];
  for (let count = 0; count < 100; ++count) sockets.push(await open(server).catch(() => undefined));
  const admitted = sockets.filter(Boolean);
  assert.ok(admitted.length > 0 && admitted.length <= 50, `${admitted.length} were admitted`);
  write("crowded.xml", "<r>new</r>");
  await until("the new version", () => server.log.match(/is on air/g).length === 2);
  for (const socket of admitted) socket.terminate();
});
