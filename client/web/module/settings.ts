// Checks a caller's options, and turns them into the settings of wasm/driver.cpp.

import { refuse } from "./error.js";
import type { QueryOptions } from "./types.js";

export type Setting = [name: string, value?: string, key?: string];

const TYPES: Record<keyof QueryOptions, string[]> = {
  timeout: ["number"],
  signal: ["object"],
  memory: ["number", "string"],
  format: ["string"],
  fields: ["object"],
  namespaces: ["object"],
  variables: ["object"],
  documents: ["string"],
  xql: ["boolean"],
  unordered: ["boolean"],
  follow: ["boolean"],
  lookup: ["boolean"],
  trust: ["string", "object"],
  cache: ["object"],
  cacheSize: ["number"],
  onAnswer: ["function"],
  onHint: ["function"],
  onPresence: ["function"],
};

/** A misspelt or empty `trust` must not turn verification off, so nothing is passed over. */
function check(options: QueryOptions): void {
  const known = new Map(Object.entries(TYPES));
  for (const [name, value] of Object.entries(options) as [string, unknown][]) {
    const types =
      known.get(name) ?? refuse(`unknown option '${name}'; expected ${[...known.keys()].join(", ")}`);
    if (value === undefined && name !== "trust") continue;
    if (value === null || !types.includes(typeof value))
      refuse(`the ${name} option must be of type ${types.join(" or ")}`);
  }
  for (const name of ["timeout", "cacheSize"] as const) {
    if (!((options[name] ?? 1) > 0)) refuse(`the ${name} option must be more than 0`);
  }
}

function textOf(value: unknown, what: string): string {
  return typeof value === "string" ? value : refuse(`${what} must be a string`);
}

function listOf(value: unknown, what: string): string[] {
  const list: unknown[] = Array.isArray(value) ? value : [value];
  if (list.length === 0) refuse(`${what} is missing`);
  return list.map((item) => textOf(item, what));
}

function keysIn(text: string): string[] {
  const lines = text.split("\n").filter((line) => !/^\s*(#|$)/.test(line));
  const keys = lines.map((line) => /^\s*(?:public-signing-key\s*=\s*)?([0-9a-f]{64})\s*$/i.exec(line)?.[1]);
  if (keys.length === 0 || !keys.every((key) => key !== undefined)) {
    refuse(
      "trust takes the text of a .pub file from `fragcast keygen --signing`, or the 64 hexadecimal digits in it",
    );
  }
  return keys;
}

export function settingsOf(xpath: string | readonly string[], options: QueryOptions): Setting[] {
  check(options);
  const settings = listOf(xpath, "the query").map((text): Setting => ["expression", text]);
  for (const name of ["field", "namespace", "variable"] as const) {
    for (const [key, value] of Object.entries(options[`${name}s`] ?? {})) {
      settings.push([name, textOf(value, `the ${name} '${key}'`), key]);
    }
  }
  for (const name of ["memory", "format", "documents"] as const) {
    if (options[name] !== undefined) settings.push([name, String(options[name])]);
  }
  for (const name of ["xql", "unordered", "follow", "cache"] as const) {
    if (options[name]) settings.push([name]);
  }
  if (options.lookup === false) settings.push(["no-lookup"]);
  if (options.onHint) settings.push(["hints"]);
  if (options.trust !== undefined) {
    for (const key of listOf(options.trust, "a trusted key").flatMap(keysIn)) settings.push(["trust", key]);
  }
  return settings;
}

/** Takes ws and wss, http and https for the same, and in a page an address relative to it. */
export function addressOf(url: string | URL): string {
  let address: URL;
  try {
    address = new URL(url, typeof location === "undefined" ? undefined : location.href);
  } catch {
    refuse(`'${String(url)}' is no address; expected one such as ws://127.0.0.1:8080/air`);
  }
  if (!/^(ws|http)s?:$/.test(address.protocol))
    refuse(`expected a ws:// or wss:// address, not '${String(url)}'`);
  address.hash = "";
  return address.href.replace(/^http/, "ws");
}
