import { Cache } from "./cache.js";
import { Engine, type News, NO_STATS } from "./engine.js";
import { findWebSocket, Link } from "./link.js";
import { addressOf, type Setting } from "./settings.js";
import type { QueryOptions, Stats } from "./types.js";
import { loadWasm } from "./wasm.js";

const DEFAULT_TIMEOUT = 30;

/** Rejects as soon as the signal is aborted, whether or not the promise has settled. */
function unlessAborted<Value>(promise: Promise<Value>, signal: AbortSignal | undefined): Promise<Value> {
  return new Promise((resolve, reject) => {
    const abort = (): void => {
      reject(signal?.reason as Error);
    };
    signal?.addEventListener("abort", abort);
    promise.then(resolve, reject).finally(() => signal?.removeEventListener("abort", abort));
  });
}

/**
 * Drives one engine over one link. It works only while its caller waits for news, which is all of the back-pressure:
 * a core that is given no frame asks for no further one.
 */
export class Conversation {
  private engine: Engine | undefined;

  get stats(): Stats {
    return this.engine?.stats ?? { ...NO_STATS };
  }

  /** Gives the news of one message at a time. */
  async *run(url: string | URL, settings: Setting[], options: QueryOptions): AsyncGenerator<News[], void> {
    const { signal, cache, cacheSize, timeout = DEFAULT_TIMEOUT } = options;
    const address = addressOf(url);
    const link = new Link(await findWebSocket(), address);
    const engine = new Engine(link, cache && new Cache(cache, cacheSize));
    signal?.throwIfAborted();

    const hangUp = (): void => {
      link.close();
      link.wake();
    };
    // A socket of the former network may stay open and silent. The core would notice, but only after seconds.
    const reconnect = (): void => {
      if (!engine.isOver && !signal?.aborted) engine.start();
      link.wake();
    };
    const page = globalThis as Partial<EventTarget>;
    signal?.addEventListener("abort", hangUp);
    try {
      link.prepare();
      await engine.open(await unlessAborted(loadWasm(), signal), [["url", address], ...settings], timeout);
      this.engine = engine;
      signal?.throwIfAborted();
      page.addEventListener?.("online", reconnect);
      engine.start();
      yield* this.pump(engine, link, signal);
    } finally {
      page.removeEventListener?.("online", reconnect);
      signal?.removeEventListener("abort", hangUp);
      link.close();
    }
  }

  private async *pump(
    engine: Engine,
    link: Link,
    signal: AbortSignal | undefined,
  ): AsyncGenerator<News[], void> {
    for (;;) {
      signal?.throwIfAborted();
      if (engine.isOver) link.close();
      link.flush();
      if (engine.news.length > 0) {
        yield engine.news.splice(0);
        engine.resume();
        continue;
      }
      if (engine.failure) throw engine.failure;
      if (engine.isOver) return;

      const message = link.take();
      if (message) {
        engine.receive(message);
      } else {
        const seconds = engine.idle();
        link.flush();
        if (engine.news.length === 0) await link.wait(seconds);
      }
    }
  }
}
