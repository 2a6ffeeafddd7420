// The JavaScript side of wasm/host.h and wasm/driver.cpp.

import type { Cache } from "./cache.js";
import { ErrorCode, errorOfCore, FragcastError } from "./error.js";
import type { Link } from "./link.js";
import type { Setting } from "./settings.js";
import type { Result, ResultType, Stats } from "./types.js";

/** What the core has to tell, in order. */
export type News = Result | { answer: string } | { hint: string } | { presence: boolean } | { path: string };

interface Exports {
  memory: WebAssembly.Memory;
  _initialize(): void;
  input(size: number): number;
  set(nameSize: number, keySize: number): void;
  open(timeout: number): void;
  start(now: number): void;
  receive(now: number): void;
  set_state(readyState: number): void;
  advance(now: number): void;
  skip_to(now: number): void;
  deadline(): number;
  is_finished(): number;
  cap(): number;
  stats(): number;
}

/** In the order of Result::Type. */
const TYPES: ResultType[] = [
  "document",
  "element",
  "attribute",
  "namespace",
  "text",
  "comment",
  "processing-instruction",
  "boolean",
  "number",
  "string",
];

export const NO_STATS: Readonly<Stats> = {
  results: 0,
  bytesReceived: 0,
  framesReceived: 0,
  damagedFrames: 0,
  cachedFrames: 0,
  peakMemory: 0,
  cycles: 0,
  done: 0,
};

const encoder = new TextEncoder();
/** A U+FEFF at the start of a result is part of it. */
const decoder = new TextDecoder("utf-8", { ignoreBOM: true });

function now(): number {
  return performance.now() / 1000;
}

/** One instance of the WebAssembly module, which answers one query. After a failure, its calls do nothing. */
export class Engine {
  news: News[] = [];
  failure: FragcastError | undefined;

  private core!: Exports;
  private fieldNames: string[] = [];
  private text = "";
  private fields: string[] = [];
  private heap = new Uint8Array();

  constructor(
    private readonly link: Link,
    private readonly cache: Cache | undefined,
  ) {}

  async open(module: WebAssembly.Module, settings: Setting[], timeout: number): Promise<void> {
    const instance = await WebAssembly.instantiate(module, this.importsOf(module));
    this.core = instance.exports as unknown as Exports;
    this.core._initialize();
    for (const [name, value = "", key = ""] of settings) {
      if (name === "field") this.fieldNames.push(key);
      this.attempt(() => {
        const [nameBytes, keyBytes] = [encoder.encode(name), encoder.encode(key)];
        this.write(nameBytes, keyBytes, encoder.encode(value));
        this.core.set(nameBytes.length, keyBytes.length);
      });
    }
    this.attempt(() => {
      this.core.open(timeout);
    });
    this.link.room = this.core.cap();
  }

  /** Connects, also anew. */
  start(): void {
    this.attempt(() => {
      this.core.start(now());
    });
  }

  receive(message: Uint8Array): void {
    this.attempt(() => {
      this.write(message);
      this.core.receive(now());
    });
  }

  /** For when no message waits. Returns the seconds until it must be called again. */
  idle(): number {
    this.attempt(() => {
      this.core.set_state(this.link.state);
    });
    this.attempt(() => {
      if (now() >= this.core.deadline()) this.core.advance(now());
    });
    return this.failure ? 0 : this.core.deadline() - now();
  }

  /** The time since the last call went to the caller's loop, and is not the server's fault. */
  resume(): void {
    if (!this.failure) this.core.skip_to(now());
  }

  get isOver(): boolean {
    return this.failure !== undefined || this.core.is_finished() !== 0;
  }

  get stats(): Stats {
    const names = Object.keys(NO_STATS) as (keyof Stats)[];
    const at = this.core.stats();
    const figures = new Float64Array(this.core.memory.buffer, at, names.length);
    const stats = { ...NO_STATS };
    names.forEach((name, index) => (stats[name] = figures[index] ?? 0));
    return stats;
  }

  private attempt(work: () => void): void {
    if (this.failure) return;
    try {
      work();
    } catch (error) {
      this.failure = new FragcastError(ErrorCode.system, `the client has stopped: ${String(error)}`, error);
    }
  }

  private bytes(at: number, size: number): Uint8Array {
    if (this.heap.length === 0) this.heap = new Uint8Array(this.core.memory.buffer); // growth empties a view
    return this.heap.subarray(at, at + size);
  }

  private string(at: number, size: number): string {
    return size === 0 ? "" : decoder.decode(this.bytes(at, size));
  }

  private write(...parts: Uint8Array[]): void {
    let at = this.core.input(parts.reduce((size, part) => size + part.length, 0));
    for (const part of parts) {
      this.bytes(at, part.length).set(part);
      at += part.length;
    }
  }

  private endResult(type: number, expression: number, label: string, document: string): void {
    const result: Result = { text: this.text, type: TYPES[type] ?? "string", label, document, expression };
    if (this.fields.length > 0) {
      const values = this.fields.splice(0);
      result.fields = Object.fromEntries(this.fieldNames.map((name, index) => [name, values[index] ?? ""]));
    }
    this.text = "";
    this.news.push(result);
  }

  private importsOf(module: WebAssembly.Module): WebAssembly.Imports {
    const host: Record<string, (...numbers: [number, number, number, number, number, number]) => unknown> = {
      connect: () => {
        try {
          this.link.connect();
        } catch (error) {
          this.failure = new FragcastError(ErrorCode.usage, `cannot connect: ${String(error)}`, error);
        }
      },
      disconnect: () => {
        this.link.close();
      },
      subscribe: (at, size, isWanted) => {
        this.link.subscribe(this.bytes(at, size), isWanted !== 0);
      },
      text: (at, size) => (this.text += this.string(at, size)),
      field: (at, size) => this.fields.push(this.string(at, size)),
      result: (type, expression, label, labelSize, document, documentSize) => {
        this.endResult(type, expression, this.string(label, labelSize), this.string(document, documentSize));
      },
      answer: (at, size) => this.news.push({ answer: this.string(at, size) }),
      hint: (at, size) => this.news.push({ hint: this.string(at, size) }),
      presence: (isThere) => this.news.push({ presence: isThere !== 0 }),
      path: (at, size) => this.news.push({ path: this.string(at, size) }),
      fail: (code, at, size) => (this.failure = errorOfCore(code as ErrorCode, this.string(at, size))),
      load: (key, keySize, value, room) =>
        this.cache?.load(this.bytes(key, keySize), this.bytes(value, room)) ?? -1,
      save: (key, keySize, prefix, prefixSize, value, size) =>
        this.cache?.save(this.bytes(key, keySize), this.bytes(prefix, prefixSize), this.bytes(value, size)),
      read_number: (at, size) => Number(this.string(at, size)),
      write_number: (number, at, room) =>
        encoder.encodeInto(number.toExponential(), this.bytes(at, room)).written,
    };
    const imports: WebAssembly.Imports = { host, env: { emscripten_notify_memory_growth: () => undefined } };
    // The rest are files and the like, to which no setting leads.
    for (const { module: group, name } of WebAssembly.Module.imports(module)) {
      (imports[group] ??= {})[name] ??= () => {
        throw new Error(`${name} is not available here`);
      };
    }
    return imports;
  }
}
