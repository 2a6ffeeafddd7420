// The web client in Chromium, beside fetch, DOMParser and document.evaluate. tools/bench/web builds and runs it.

import assert from "node:assert/strict";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { gzipSync } from "node:zlib";

import { launch } from "../../tests/web/browsers.mjs";
import { packedGuide, run, serve, sharedScope, work } from "../../tests/web/support.mjs";

const [size = "20M", runs = "5"] = process.argv.slice(2);
const QUERIES = ['//programme[@id="p1200"]/title', "//title"];

/** Runs in the page. The first time includes loading and compiling the module. */
async function withFragcast(xpath, { page, air }) {
  const ask = async () => {
    const started = performance.now();
    const answer = (await import(`${page}fragcast.js`)).query(air, xpath, { format: "text" });
    const texts = [];
    for await (const { text } of answer) texts.push(text);
    return { ms: performance.now() - started, text: texts.join("\n"), ...answer.stats };
  };
  return { ...(await ask()), again: await ask() };
}

/** Runs in the page. */
async function withDom(xpath) {
  const started = performance.now();
  const xml = await (await fetch("/guide.xml")).text();
  const tree = new DOMParser().parseFromString(xml, "application/xml");
  const nodes = tree.evaluate(xpath, tree, null, XPathResult.ORDERED_NODE_SNAPSHOT_TYPE);
  const texts = Array.from({ length: nodes.snapshotLength }, (_, at) => nodes.snapshotItem(at).textContent);
  return { ms: performance.now() - started, text: texts.join("\n") };
}

/** Serves an empty page and the document. On loopback, the peer is quickest without compression. */
async function serveDocument(scope, xml) {
  const files = createServer((request, response) => {
    const isDocument = request.url === "/guide.xml";
    response.writeHead(200, { "content-type": isDocument ? "application/xml" : "text/html" });
    response.end(isDocument ? xml : "<title>Benchmark</title>");
  });
  await once(files.listen(0, "127.0.0.1"), "listening");
  scope.after(() => files.close().closeAllConnections());
  return `http://127.0.0.1:${files.address().port}/`;
}

async function inNewPage(browser, home, ...call) {
  const page = await browser.newPage();
  await page.goto(home);
  const outcome = await page.evaluate(...call);
  await page.close();
  return outcome;
}

const median = (outcomes) => outcomes.map(({ ms }) => ms).sort((a, b) => a - b)[outcomes.length >> 1];
const whole = (number) => Math.round(number).toLocaleString("en");

const scope = sharedScope();
try {
  const pack = await packedGuide(size);
  const xml = readFileSync(join(work, "guide.xml"));
  const home = await serveDocument(scope, xml);
  const { page, air, endpoint } = await serve(scope, pack, "--rate", "1G", "--web-origin", home);
  const browser = await launch("Chromium");
  scope.after(() => browser.close());

  console.log(
    `${await browser.version()}; ${whole(xml.length)} bytes of XML, ${whole(gzipSync(xml).length)} gzipped\n`,
  );
  console.log("| Query | DOM | Fragcast, first query | Later queries | Bytes received | Native client's |");
  console.log("|---|--:|--:|--:|--:|--:|");
  for (const xpath of QUERIES) {
    const [ours, theirs] = [[], []];
    for (let round = 0; round < Number(runs); ++round) {
      ours.push(await inNewPage(browser, home, withFragcast, xpath, { page, air }));
      theirs.push(await inNewPage(browser, home, withDom, xpath));
      assert.ok(theirs[round].text !== "", `the guide is too small for ${xpath}`);
      for (const { text } of [ours[round], ours[round].again])
        assert.ok(text === theirs[round].text, `the answers differ: ${xpath}`);
    }
    await run("fragcast-client", "--connect", endpoint, xpath, "--format", "text", "--stats", "native.json");
    const native = JSON.parse(readFileSync(join(work, "native.json"))).bytes_received;
    const beside = (outcomes) =>
      `${whole(median(outcomes))} ms (${(median(theirs) / median(outcomes)).toFixed(1)}×)`;
    const times = [`${whole(median(theirs))} ms`, beside(ours), beside(ours.map(({ again }) => again))];
    console.log(`| \`${xpath}\` | ${[...times, whole(ours[0].bytesReceived), whole(native)].join(" | ")} |`);
  }
} finally {
  await scope.end();
}
