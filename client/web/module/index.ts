// The Fragcast client for browsers and Node. docs/web.md is its manual.

import { Conversation } from "./conversation.js";
import { settingsOf } from "./settings.js";
import type { Answer, ConnectionOptions, Path, QueryOptions, Result, ResultType } from "./types.js";

export { ErrorCode, FragcastError } from "./error.js";
export type * from "./types.js";

/**
 * Answers an XPath query, or several in one pass, from the broadcast at `url`.
 *
 *     for await (const result of query("ws://127.0.0.1:8080/air", "//title", { format: "text" })) {
 *       console.log(result.text);
 *     }
 *
 * The loop ends when the answer is complete. Otherwise it throws a FragcastError, or the reason of the signal.
 */
export function query(
  url: string | URL,
  xpath: string | readonly string[],
  options: QueryOptions = {},
): Answer {
  const conversation = new Conversation();
  async function* results(): AsyncGenerator<Result, void, undefined> {
    for await (const batch of conversation.run(url, settingsOf(xpath, options), options)) {
      for (const news of batch) {
        options.signal?.throwIfAborted();
        if ("text" in news) yield news;
        else if ("answer" in news) options.onAnswer?.(news.answer);
        else if ("hint" in news) options.onHint?.(news.hint);
        else if ("presence" in news) options.onPresence?.(news.presence);
      }
    }
  }
  return Object.defineProperty(results(), "stats", { get: () => conversation.stats }) as Answer;
}

/** What wasm/outline.cpp tells of a path. */
interface PathRecord extends Omit<Path, "type" | "children"> {
  version: string;
  id: number;
  parent?: number;
  type: number;
}

/** In the order of NodeType. */
const NODE_TYPES: ResultType[] = [
  "document",
  "element",
  "attribute",
  "attribute",
  "namespace",
  "text",
  "comment",
  "processing-instruction",
];

/** The tag structure of the broadcast: the document's path, with all others below it. No cap or key applies. */
export async function outline(url: string | URL, options: ConnectionOptions = {}): Promise<Path> {
  // Every query reads the whole tag structure first, and a constant reads next to nothing else.
  const settings = settingsOf("1", { ...options, memory: "64M" });
  let records: PathRecord[] = [];
  for await (const batch of new Conversation().run(url, [...settings, ["outline"]], options)) {
    for (const news of batch) {
      if ("path" in news) records.push(JSON.parse(news.path) as PathRecord);
      else if ("answer" in news) records = records.filter(({ version }) => version === news.answer);
    }
  }
  const root: Path = { type: "document", name: "", namespace: "", nodes: 1, valueBytes: 0, children: [] };
  const paths = new Map<number | undefined, Path>();
  for (const { id, parent, type, name, namespace, nodes, valueBytes } of records.sort(
    (a, b) => a.id - b.id,
  )) {
    if (paths.has(id)) continue;
    const path: Path = {
      type: NODE_TYPES[type] ?? "element",
      name,
      namespace,
      nodes,
      valueBytes,
      children: [],
    };
    paths.set(id, parent === undefined ? Object.assign(root, path) : path);
    paths.get(parent)?.children.push(path);
  }
  return root;
}
