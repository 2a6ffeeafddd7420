// The JavaScript module in Node, against real servers. The native client is the oracle.

import assert from "node:assert/strict";
import { once } from "node:events";
import { mkdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { after, test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { pathToFileURL } from "node:url";
import { gzipSync } from "node:zlib";

import { BUILD, execute, LIMIT, packedGuide, proxyTo, requirePackage, ROOT } from "./support.mjs";
import { run, serve, sharedScope, until, work, write } from "./support.mjs";

// Only an installed package finds its dependencies.
globalThis.WebSocket ??= requirePackage("ws");
const WEB = join(BUILD, "web");
const { query, outline, FragcastError } = await import(pathToFileURL(join(WEB, "fragcast.js")));

const shared = sharedScope();
after(shared.end);
const pack = await packedGuide("4M");
const guide = await serve(shared, pack, "--rate", "50M");

async function all(results) {
  const list = [];
  for await (const result of results) list.push(result);
  return list;
}
const texts = async (...args) => (await all(query(...args))).map(({ text }) => text);
const printed = async (results) => (await all(results)).map(({ text }) => `${text}\n`).join("");
const native = (server, ...args) => run("fragcast-client", "--connect", server.endpoint, ...args);

function storage() {
  const map = new Map();
  return {
    map,
    get length() {
      return map.size;
    },
    key: (index) => [...map.keys()][index] ?? null,
    getItem: (key) => map.get(key) ?? null,
    setItem: (key, value) => map.set(key, value),
    removeItem: (key) => map.delete(key),
  };
}

test("it gives the native client's answers, within the cap", LIMIT, async () => {
  for (const [xpath, format] of [
    ["//title", "text"],
    ['//programme[@id="p420"]', "xml"],
    ['//programme[category="Film" and review/stars>8]/title', "xml"],
    ["//programme[@channel=/tv/channel[2]/@id][position() > last() - 3]/@start", "text"],
    ['count(//title[matches(., "^the \\w+$", "i")])', "text"],
    ["sum(//stars) div count(//stars)", "text"],
    ["/", "xml"],
  ]) {
    const answer = query(guide.air, xpath, { memory: "256K", format });
    const expected = await native(guide, xpath, "--format", format);
    assert.ok(expected.length > 1, xpath);
    assert.ok((await printed(answer)) === expected, xpath);
    assert.ok(answer.stats.peakMemory > 0 && answer.stats.peakMemory <= 256 << 10);
  }
});

test("numbers, times and odd text come out as they do natively", LIMIT, async (t) => {
  const document = `<r xmlns:p="urn:p"><t>\uFEFFa</t><t>${"é😀".repeat(9000)}</t><t/><p:u p:v="1"/><!--c--></r>`;
  const server = await serve(t, write("odd.xml", document), write("other.xml", "<r/>"));
  const xpaths = [
    ...[
      "//t",
      "//*:u",
      "//comment()",
      "0.1 + 0.2",
      "1 div 3",
      "1 div 17592186044416",
      "123456789012345678901234",
    ],
    ...[`number("1${"0".repeat(400)}")`, `number("0.${"0".repeat(400)}1")`, "4294967297 mod 4294967296"],
    ...[
      'substring("abc", 4294967298)',
      "//t[4294967297]",
      'upper-case("straße")',
      'seconds("2100-01-01T00:00:00Z")',
    ],
  ];
  for (const xpath of xpaths)
    assert.equal(await printed(query(server.air, xpath)), await native(server, xpath), xpath);
  assert.equal((await texts(server.air, "//t", { format: "text" }))[0], "\uFEFFa");
  const deepest = `${"(1+".repeat(95)}1${")".repeat(95)}`;
  assert.deepEqual(await texts(server.air, deepest), ["96", "96"]);

  const options = { namespaces: { q: "urn:p" }, variables: { one: "1" }, documents: "odd*", format: "text" };
  const results = await all(query(server.air, ["//@q:v[. = $one]", "count(//t)"], options));
  assert.deepEqual(
    results
      .sort((a, b) => a.expression - b.expression)
      .map(({ text, type, document }) => [text, type, document]),
    [
      ["1", "attribute", "odd.xml"],
      ["3", "number", "odd.xml"],
    ],
  );
});

test("a row has its fields", LIMIT, async () => {
  const fields = { at: "@start", name: "upper-case(title)" };
  const rows = await all(query(guide.air, "//programme[year<1965]", { fields }));
  const words = Object.entries(fields).flatMap((field) => ["--field", field.join("=")]);
  const lines = await native(guide, "//programme[year<1965]", "--format", "jsonl", ...words);
  const essence = (row) => [row.label, row.fields];
  assert.deepEqual(
    rows.map(essence),
    lines
      .trim()
      .split("\n")
      .map((line) => essence(JSON.parse(line))),
  );
});

test("a lookup receives a small part of what a scan does", LIMIT, async () => {
  const [lookup, scan] = [true, false].map((lookup) =>
    query(guide.air, '//programme[@id="p420"]', { lookup }),
  );
  assert.deepEqual(await all(lookup), await all(scan));
  assert.ok(4 * lookup.stats.bytesReceived < scan.stats.bytesReceived);
});

test("errors have the client's exit codes", LIMIT, async (t) => {
  const refuses = (code, message, ...args) => assert.rejects(all(query(...args)), { code, message });
  await assert.rejects(all(query(guide.air, "//a[")), FragcastError);
  await refuses(2, /\n {2}\/\/a\[\n {6}\^$/, guide.air, "//a[");
  await refuses(2, /unknown option 'trusts'/, guide.air, "1", { trusts: "" });
  for (const trust of ["", [], undefined, "server.pub"]) await refuses(2, /trust/, guide.air, "1", { trust });
  await refuses(2, /memory takes/, guide.air, "1", { memory: "lots" });
  await refuses(2, /format takes/, guide.air, "1", { format: "html" });
  await refuses(2, /ws:\/\//, guide.endpoint, "1");
  await refuses(5, /the memory option/, guide.air, "//title", { memory: "20K" });
  const gone = await serve(t, pack);
  await gone.stop();
  await refuses(4, /no server answers/, gone.air, "1", { timeout: 0.5 });
});

test("a loop that waits is sent no more than the cap, and does not time out", LIMIT, async (t) => {
  const proxy = await proxyTo(t, guide.port);
  const answer = query(proxy.air, "//programme", { memory: "256K", timeout: 2 });
  await answer.next();
  const taken = answer.stats.bytesReceived;
  await sleep(2500);
  const waiting = proxy.received - taken;
  assert.equal(1 + (await all(answer)).length, Number(await native(guide, "count(//programme)")));
  assert.ok(waiting < 256 << 10 && answer.stats.bytesReceived > 2 * (256 << 10), `${waiting} bytes waited`);
});

test("what a server sends unasked is dropped beyond the cap", LIMIT, async (t) => {
  const { WebSocketServer } = requirePackage("ws");
  const flooder = new WebSocketServer({ host: "127.0.0.1", port: 0 });
  t.after(() => flooder.close());
  await once(flooder, "listening");
  const answer = query(`ws://127.0.0.1:${flooder.address().port}`, "//a", { memory: "256K", timeout: 1 });
  const outcome = assert.rejects(answer.next(), { code: 4 });
  const [socket] = await once(flooder, "connection");
  await once(socket, "message");
  for (const message of [
    Buffer.alloc(1 << 20, "D"),
    Buffer.alloc(1 << 20, "H"),
    "text",
    Buffer.alloc(0),
    Buffer.from("Hx"),
  ]) {
    socket.send(message);
  }
  await outcome;
  assert.deepEqual([answer.stats.damagedFrames, answer.stats.bytesReceived], [2, 2]);
});

test("leaving the loop or aborting closes the connection", LIMIT, async (t) => {
  const server = await serve(t, pack);
  const isDeserted = () => until("the peer to leave", async () => (await server.metric("peers")) === 0);
  for await (const result of query(server.air, "//programme")) if (result) break;
  await isDeserted();

  const paused = new AbortController();
  const answer = query(server.air, "//programme", { signal: paused.signal });
  await answer.next();
  paused.abort();
  await isDeserted();
  await assert.rejects(answer.next(), { name: "AbortError" });

  const signal = AbortSignal.timeout(300);
  await assert.rejects(all(query(server.air, "//nothing", { follow: true, signal })), {
    name: "TimeoutError",
  });
  await assert.rejects(all(query(server.air, "1", { signal })), { name: "TimeoutError" });
  await isDeserted();
});

test("an answer goes on over a new connection, after a cut and after silence", LIMIT, async (t) => {
  const proxy = await proxyTo(t, guide.port);
  let [text, count] = ["", 0];
  for await (const result of query(proxy.air, "//programme", { memory: "256K" })) {
    text += `${result.text}\n`;
    if (++count === 10) proxy.cut();
    if (count === 3000) proxy.freeze();
  }
  assert.ok(text === (await native(guide, "//programme")));
  assert.ok(proxy.connections >= 3);
});

test("a follower gets each new answer, also from a server that was gone", LIMIT, async (t) => {
  const file = write("feed.xml", "<r><t>one</t></r>");
  const first = await serve(t, file);
  const seen = [];
  const stop = new AbortController();
  t.after(() => stop.abort());
  const options = { follow: true, format: "text", signal: stop.signal, onAnswer: () => seen.push("end") };
  const following = (async () => {
    const onPresence = (isThere) => isThere || seen.push("gone");
    for await (const { text } of query(first.air, "//t", { ...options, onPresence })) seen.push(text);
  })().catch((error) => error.name);
  await until("the first answer", () => seen.length === 2);
  write("feed.xml", "<r><t>two</t><t>three</t></r>");
  await until("the second answer", () => seen.length === 5);
  await first.stop();
  await until("the silence", () => seen.length === 6);
  await serve(t, write("feed.xml", "<r><t>four</t></r>"), "--web", String(first.port));
  await until("the third answer", () => seen.length === 8);
  stop.abort();
  assert.equal(await following, "AbortError");
  assert.deepEqual(seen, ["one", "end", "two", "three", "end", "gone", "four", "end"]);
});

test("through a relay, it takes only what a trusted key signed", LIMIT, async (t) => {
  for (const name of ["ours", "theirs"]) await run("fragcast", "keygen", "--signing", name);
  const key = (name) => readFileSync(join(work, name), "utf8");
  const origin = await serve(t, "guide.xml", "--sign", "ours.key", "--rate", "50M");
  const relay = await serve(t, "--relay", origin.endpoint);
  const trust = [key("theirs.pub"), key("ours.pub")];
  assert.ok((await printed(query(relay.air, "//title", { trust }))) === (await native(guide, "//title")));

  for (const server of [relay, guide]) {
    const answer = query(server.air, "//title", { trust: key("theirs.pub"), timeout: 2 });
    await assert.rejects(answer.next(), ({ code, message }) => [3, 4].includes(code) && /sign/.test(message));
  }
  await assert.rejects(all(query(relay.air, "1", { trust: key("ours.key") })), { code: 2 });
});

test("it answers from a fixed schedule", LIMIT, async (t) => {
  const server = await serve(t, pack, "--fixed", "--rate", "10M");
  const xpath = '//programme[category="Film"]/title';
  assert.equal(await printed(query(server.air, xpath, { memory: "256K" })), await native(guide, xpath));
});

test("a cache saves bytes, keeps to its size, and may be damaged", LIMIT, async () => {
  const cache = storage();
  cache.setItem("the app's own", "stays");
  const expected = await native(guide, "//title");
  const ask = async (options) => {
    const answer = query(guide.air, "//title", { cache, ...options });
    assert.ok((await printed(answer)) === expected);
    return answer.stats;
  };
  const [cold, warm] = [await ask(), await ask()];
  assert.ok(warm.cachedFrames > 0 && 4 * warm.bytesReceived < cold.bytesReceived);

  for (const [key, value] of [...cache.map].slice(1))
    cache.setItem(key, `${value.slice(0, -9)}${"\u1234".repeat(9)}`);
  await ask({ cacheSize: 20_000 });
  assert.ok([...cache.map.values()].slice(1).join("").length <= 20_000);
  assert.equal(cache.getItem("the app's own"), "stays");
  await ask({ cache: { ...storage(), setItem: () => assert.fail("over the quota") } });
});

test("hints and the outline tell of the document", LIMIT, async () => {
  const hints = [];
  assert.deepEqual(await texts(guide.air, "//titel", { onHint: (hint) => hints.push(hint) }), []);
  assert.match(hints.join(), /title/);

  const child = (path, name) => path.children.find((each) => each.name === name);
  const start = child(child(child(await outline(guide.air), "tv"), "programme"), "start");
  const count = Number(await native(guide, "count(//programme/@start)"));
  assert.ok(start.type === "attribute" && start.nodes >= count && start.nodes <= 1.25 * count);
});

test("the module is small, and lacks nothing but what needs files", LIMIT, () => {
  const [script, wasm] = ["fragcast.js", "fragcast.wasm"].map((name) => readFileSync(join(WEB, name)));
  assert.ok(gzipSync(script).length + gzipSync(wasm).length <= 400_000);
  const unexpected = WebAssembly.Module.imports(new WebAssembly.Module(wasm))
    .filter(({ module }) => module === "env")
    .map(({ name }) => name)
    .filter(
      (name) =>
        !/^_ZNK?8fragcast(5views|9CacheFile|10AtomicFile|4File)|^emscripten_notify_memory_growth$/.test(name),
    );
  assert.deepEqual(unexpected, []);
});

test("the package works outside the checkout, with its types", LIMIT, async () => {
  const app = join(work, "app");
  mkdirSync(app);
  const pack = async (folder) =>
    (await execute("npm", ["pack", "--silent", "--ignore-scripts", folder], app)).trim();
  const packages = [await pack(WEB), await pack(join(ROOT, "client/web/node_modules/ws"))];
  write("app/package.json", '{ "type": "module" }');
  await execute("npm", ["install", "--offline", "--no-audit", ...packages], app);
  write(
    "app/main.ts",
    `import { query, type Result } from "fragcast";
     const results: Result[] = [];
     for await (const result of query("${guide.air}", "count(/tv)")) results.push(result);
     // @ts-expect-error: the types know the formats
     query("", "", { format: "html" });
     console.log(results[0].text);`,
  );
  const tsc = requirePackage.resolve("typescript/bin/tsc");
  await execute(
    process.execPath,
    [tsc, "--strict", "--module", "nodenext", "--target", "es2022", "main.ts"],
    app,
  );
  assert.equal(await execute(process.execPath, ["main.js"], app), "1\n");
});
