// Finds and compiles fragcast.wasm, once for all queries.

import { ErrorCode, FragcastError } from "./error.js";

let compiled: Promise<WebAssembly.Module> | undefined;

async function compile(): Promise<WebAssembly.Module> {
  const url = new URL("./fragcast.wasm", import.meta.url);
  if (url.protocol === "file:") {
    const { readFile } = await import("node:fs/promises");
    return WebAssembly.compile(await readFile(url));
  }
  const response = await fetch(url);
  if (!response.ok) throw new Error(`${url.href} answers with status ${String(response.status)}`);
  const canStream = response.headers.get("Content-Type") === "application/wasm";
  return canStream
    ? WebAssembly.compileStreaming(response)
    : WebAssembly.compile(await response.arrayBuffer());
}

export function loadWasm(): Promise<WebAssembly.Module> {
  compiled ??= compile().catch((error: unknown) => {
    compiled = undefined; // the network may be back for the next query
    throw new FragcastError(ErrorCode.system, `cannot load fragcast.wasm: ${String(error)}`, error);
  });
  return compiled;
}
