/** What a result is: a kind of node, or of value. */
export type ResultType =
  | "document"
  | "element"
  | "attribute"
  | "namespace"
  | "text"
  | "comment"
  | "processing-instruction"
  | "boolean"
  | "number"
  | "string";

export interface Result {
  /** A node or a row in the query's format; a number, string or boolean as its XPath string. */
  text: string;
  type: ResultType;
  /** A node's place in its document, such as "1.4.2". Empty for a number, string or boolean. */
  label: string;
  /** In a collection, the name of its document. */
  document: string;
  /** Which of the query's expressions it answers, counting from 0. */
  expression: number;
  /** The values of the `fields` option, if there is one. */
  fields?: Record<string, string>;
}

export interface Stats {
  /** Those found so far, of which some may still wait for the loop. */
  results: number;
  bytesReceived: number;
  framesReceived: number;
  damagedFrames: number;
  /** Taken from the cache instead. */
  cachedFrames: number;
  /** Bytes. It never passes the `memory` option. */
  peakMemory: number;
  cycles: number;
  /** How much of the needed data has been read, from 0 to 1. */
  done: number;
}

/** The part of `localStorage` that a cache needs. */
export interface TextStorage {
  readonly length: number;
  key(index: number): string | null;
  getItem(key: string): string | null;
  setItem(key: string, value: string): void;
  removeItem(key: string): void;
}

export interface ConnectionOptions {
  /** Seconds without progress after which the loop throws code 4. The default is 30. */
  timeout?: number | undefined;
  /** Closes the connection, and has the loop throw the signal's reason. */
  signal?: AbortSignal | undefined;
}

/** The callbacks run inside the loop, in order with the results. What one throws ends the loop. */
export interface QueryOptions extends ConnectionOptions {
  /** The cap on all that grows with the data or the query: bytes, or a size such as "256K". The default is "1M". */
  memory?: number | string | undefined;
  /** The default is "xml". "text" is the string value, for which less is received. The others are for rows. */
  format?: "xml" | "text" | "jsonl" | "csv" | "tsv" | undefined;
  /** Makes each result a row. Each value is an XPath expression whose context is the result. */
  fields?: Record<string, string> | undefined;
  /** URIs by prefix. */
  namespaces?: Record<string, string> | undefined;
  /** Strings by name, for `$name`. */
  variables?: Record<string, string> | undefined;
  /** A glob: only the documents whose names match are queried. */
  documents?: string | undefined;
  /** Also takes XQL's operators. */
  xql?: boolean | undefined;
  /** Gives each result as soon as it is certain, instead of in document order. */
  unordered?: boolean | undefined;
  /** Stays, and answers again whenever a new version changes what the query reads. */
  follow?: boolean | undefined;
  /** False selects frames by path alone, so that the subscriptions give away none of the query's values. */
  lookup?: boolean | undefined;
  /** Takes only what one of these keys signed. Each is the text of a .pub file, or its 64 hexadecimal digits. */
  trust?: string | readonly string[] | undefined;
  /** Keeps frames there, such as in `localStorage`, and fetches only those that it lacks. */
  cache?: TextStorage | undefined;
  /** The most bytes of frames that the cache keeps. The default is 2 MiB. */
  cacheSize?: number | undefined;
  /** The results so far are the whole answer on this version. */
  onAnswer?: ((version: string) => void) | undefined;
  /** Advice on the query, such as for a name that matches nothing. */
  onHint?: ((hint: string) => void) | undefined;
  /** Told false when the server of a follower has gone silent, and true when it is back. */
  onPresence?: ((isThere: boolean) => void) | undefined;
}

/** The results of a query. Nothing is asked for until the first is, and leaving the loop closes the connection. */
export interface Answer extends AsyncGenerator<Result, void, undefined> {
  /** What the answer has cost so far. */
  readonly stats: Stats;
}

/** One path of a document, such as /tv/programme/@start. Its figures are rounded up, by at most a quarter. */
export interface Path {
  type: ResultType;
  /** As written, with any prefix. Empty for the document, text and comments. */
  name: string;
  namespace: string;
  /** How many nodes have this path. */
  nodes: number;
  /** The size of these nodes' own values. */
  valueBytes: number;
  children: Path[];
}
