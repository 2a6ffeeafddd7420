// What the page shows. A document's text only ever becomes text nodes.

import type { Result, Stats } from "fragcast";

export type State = "running" | "complete" | "failed" | "stopped";

/** The page keeps no more than this, however long the answer is. */
const MOST_RESULTS = 200;
const MOST_CHARACTERS = 4000;

export function byId<Type extends HTMLElement>(id: string, type: new () => Type): Type {
  const found = document.getElementById(id);
  if (!(found instanceof type)) throw new Error(`the page has no #${id}`);
  return found;
}

export function element(tag: string, text: string, className = ""): HTMLElement {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

function formatSize(bytes: number): string {
  const units = ["B", "KB", "MB", "GB", "TB"];
  const power = Math.min(Math.floor(Math.log10(Math.max(bytes, 1)) / 3), units.length - 1);
  const number = bytes / 1000 ** power;
  return `${number.toFixed(power > 0 && number < 10 ? 1 : 0)} ${units[power] ?? ""}`;
}

export class View {
  private readonly results = byId("results", HTMLElement);
  private readonly hints = byId("hints", HTMLElement);
  private documentBytes = 0;
  private stats: Stats | undefined;
  private count = 0;
  private latestDocument: string | undefined;

  setDocumentSize(bytes: number): void {
    this.documentBytes = bytes;
    byId("document", HTMLElement).textContent = `about ${formatSize(Number(bytes.toPrecision(2)))}`;
    byId("document-bar", HTMLMeterElement).value = 1;
    this.setStats(this.stats);
  }

  setStats(stats: Stats | undefined): void {
    this.stats = stats;
    this.setCost("received", "received-bar", stats?.bytesReceived);
    this.setCost("memory-used", "memory-bar", stats?.peakMemory);
  }

  setState(state: State, status: string, canStop = state === "running"): void {
    this.results.dataset.state = state;
    byId("stop", HTMLElement).hidden = !canStop;
    this.setStatus(status);
  }

  setStatus(status: string): void {
    byId("status", HTMLElement).textContent = status;
  }

  /** Such as "12,345 results (the first 200 shown)". */
  get tally(): string {
    const shown = this.count > MOST_RESULTS ? ` (the first ${String(MOST_RESULTS)} shown)` : "";
    return `${this.count.toLocaleString("en")} ${this.count === 1 ? "result" : "results"}${shown}`;
  }

  clear(): void {
    this.results.replaceChildren();
    this.hints.replaceChildren();
    this.count = 0;
    this.latestDocument = undefined;
  }

  /** Results are headed by their document's name where there are several documents. */
  addResult({ text, document }: Result, isCollection: boolean): void {
    if (++this.count > MOST_RESULTS) return;
    const row = element("pre", text.slice(0, MOST_CHARACTERS));
    if (text.length > MOST_CHARACTERS) {
      row.append(
        element("small", `and ${(text.length - MOST_CHARACTERS).toLocaleString("en")} more characters`),
      );
    }
    if (isCollection && document !== this.latestDocument) row.prepend(element("small", document));
    this.latestDocument = document;
    this.results.append(row);
  }

  addHint(hint: string): void {
    this.hints.append(element("li", `Hint: ${hint}`));
  }

  /** The message of a bad query ends in two lines: a stretch of the query, and a caret. */
  addError(error: unknown): void {
    const message = error instanceof Error ? error.message : String(error);
    const [, cause = message, place] = /^([^]*)\n(.*\n *\^)$/.exec(message) ?? [];
    const caret = place === undefined ? [] : [element("pre", place, "error caret")];
    this.results.prepend(element("pre", cause, "error"), ...caret);
    for (const box of caret) {
      const [line = "", marker = ""] = box.textContent.split("\n");
      box.scrollLeft =
        (box.scrollWidth * marker.length) / Math.max(line.length, marker.length) - box.clientWidth / 2;
    }
  }

  private setCost(id: string, barId: string, bytes: number | undefined): void {
    const share = bytes && this.documentBytes ? bytes / this.documentBytes : 0;
    const percent = share > 0 && share < 1 ? ` · ${String(Number((100 * share).toPrecision(2)))}%` : "";
    byId(id, HTMLElement).textContent = bytes ? formatSize(bytes) + percent : "–";
    byId(barId, HTMLMeterElement).value = share;
  }
}
