// The page in real browsers, at a phone's width.

import assert from "node:assert/strict";
import { statSync } from "node:fs";
import { join } from "node:path";
import { after, before, describe, test } from "node:test";

import { BROWSER_NAMES, launch } from "./browsers.mjs";
import { LIMIT, packedGuide, proxyTo, run, serve, sharedScope, until, work, write } from "./support.mjs";

const WIDTH = 360;
const MARKUP = '<img src="x" onerror="document.title=`ran`">';

const shared = sharedScope();
after(shared.end);
const guide = await serve(shared, await packedGuide("2M"), "--rate", "50M");
const odd = await serve(
  shared,
  write("odd.xml", `<r><t id="a'&quot;"><![CDATA[${MARKUP}]]></t><t>${"long".repeat(200)}</t></r>`),
);
const native = (xpath) => run("fragcast-client", "--connect", guide.endpoint, xpath);

for (const name of BROWSER_NAMES) {
  describe(name, () => {
    let browser, page;
    const errors = [];
    before(async () => {
      browser = await launch(name);
      page = await browser.newPage();
      page.setDefaultTimeout(LIMIT.timeout / 2);
      page.on("pageerror", (error) => errors.push(error));
      await page.setViewport({ width: WIDTH, height: 740 });
    }, LIMIT);
    after(async () => {
      await browser?.close();
      assert.deepEqual(errors, []);
    });

    const textOf = (selector) => page.$eval(selector, (box) => box.textContent);
    const visit = (server, parameters) => page.goto(`${server.page}?${new URLSearchParams(parameters)}`);

    async function outcome() {
      await page.waitForSelector("#results[data-state=complete], #results[data-state=failed]");
      assert.ok((await page.evaluate(() => document.documentElement.scrollWidth)) <= WIDTH);
      return page.$eval("#results", (box) => [
        box.dataset.state,
        ...[...box.children].map((row) => row.textContent),
      ]);
    }

    test("an example looks a record up, and shows its cost beside the document's size", LIMIT, async () => {
      await visit(guide, {});
      await (await page.waitForSelector("#examples button")).click();
      const [state, record] = await outcome();
      const xpath = await page.$eval("#query", (box) => box.value);
      assert.match(xpath, /^\/tv\/programme\[@id="\w+"\]$/);
      assert.deepEqual([state, `${record}\n`], ["complete", await native(xpath)]);
      assert.equal(new URL(await page.evaluate(() => location.href)).searchParams.get("q"), xpath);

      const megabytes = Number(/^about ([\d.]+) MB$/.exec(await textOf("#document"))[1]);
      assert.ok(
        Math.abs((1e6 * megabytes) / statSync(join(work, "guide.xml")).size - 1) < 0.15,
        `${megabytes} MB`,
      );
      for (const cost of ["#received", "#memory-used"])
        assert.match(await textOf(cost), /^[\d.]+ KB · [\d.]+%$/);
      const loaded = await page.evaluate(() =>
        performance.getEntriesByType("resource").map((entry) => entry.name),
      );
      assert.deepEqual(
        loaded.filter((url) => !url.startsWith(guide.page)),
        [],
      );
    });

    test("every example has an answer, whatever its values", LIMIT, async () => {
      for (const server of [guide, odd]) {
        await visit(server, {});
        await page.waitForSelector("#examples button");
        for (const button of await page.$$("#examples button")) {
          await button.click();
          const [state, ...rows] = await outcome();
          assert.ok(
            state === "complete" && rows.length > 0,
            await button.evaluate((each) => each.textContent),
          );
        }
      }
    });

    test("a typed query shows the start of a long answer, and counts all of it", LIMIT, async () => {
      await visit(guide, {});
      await page.type("#query", "//title");
      await page.keyboard.press("Enter");
      const titles = (await native("//title")).trim().split("\n");
      assert.deepEqual(await outcome(), ["complete", ...titles.slice(0, 200)]);
      assert.ok((await textOf("#status")).startsWith(`${titles.length.toLocaleString("en")} results`));
    });

    test("a document's text stays text, and an error shows its caret", LIMIT, async () => {
      await visit(odd, { q: "//t", format: "text" });
      assert.deepEqual(await outcome(), ["complete", MARKUP, "long".repeat(200)]);
      await visit(odd, { q: `//t[${MARKUP}` });
      const [state, , place] = await outcome();
      assert.deepEqual([state, place], ["failed", `  //t[${MARKUP}\n      ^`]);
      assert.equal(await page.$("#results img"), null);
    });

    test("a follower shows the new answer after a change of network", LIMIT, async (t) => {
      const proxy = await proxyTo(t, (await serve(t, write("feed.xml", "<r><t>old</t></r>"))).port);
      await visit({ page: `http://127.0.0.1:${proxy.port}/` }, { q: "//t", follow: "on" });
      assert.deepEqual(await outcome(), ["complete", "<t>old</t>"]);
      proxy.freeze();
      write("feed.xml", "<r><t>new</t></r>");
      await page.evaluate(() => dispatchEvent(new Event("online")));
      await until("the new answer", async () => (await textOf("#results")) === "<t>new</t>");
      await page.click("#stop");
      assert.equal(await textOf("#status"), "Stopped after 1 result");
    });

    test("localStorage is a cache across visits", LIMIT, async () => {
      const ask = async () => {
        await visit(guide, {});
        return page.evaluate(async () => {
          const answer = (await import("/fragcast.js")).query("/air", "count(//title)", {
            cache: localStorage,
          });
          const { text } = (await answer.next()).value;
          return { text, ...answer.stats };
        });
      };
      const [cold, warm] = [await ask(), await ask()];
      assert.equal(`${warm.text}\n`, await native("count(//title)"));
      assert.ok(warm.cachedFrames > 0 && warm.bytesReceived < cold.bytesReceived);
    });
  });
}
