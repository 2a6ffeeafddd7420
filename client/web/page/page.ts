// The page that `fragcast-server --web` serves. Its address holds the query, so an answer can be linked to.

import { outline, query } from "fragcast";

import { estimateSize, type Example, examplesOf, literalOf, VALUE } from "./examples.js";
import { byId, element, View } from "./view.js";

/** Relative, for a reverse proxy that serves the page under a path. */
const AIR = "air";
const REFRESH_MS = 100;
const RETRY_MS = 5000;
/** A lookup is tried with the value of this record, or of the last if there are fewer. */
const SAMPLED_RECORD = 42;

const form = byId("ask", HTMLFormElement);
const box = byId("query", HTMLTextAreaElement);
const memory = byId("memory", HTMLSelectElement);
const format = byId("format", HTMLSelectElement);
const follow = byId("follow", HTMLInputElement);
const view = new View();
let current = new AbortController();
let isCollection = false;

/** Runs one task at a time, and shows how it failed. */
function replaceTask(task: (signal: AbortSignal) => Promise<void>): void {
  current.abort();
  const { signal } = (current = new AbortController());
  view.clear();
  view.setStats(undefined);
  view.setState("running", "Asking…");
  task(signal).catch((error: unknown) => {
    if (signal.aborted) return;
    view.addError(error);
    view.setState("failed", "There is no complete answer.");
  });
}

async function answer(signal: AbortSignal): Promise<void> {
  const started = performance.now();
  const follows = follow.checked;
  // While following, an answer stays until the next one begins.
  let isAnswered = false;
  const begin = (): void => {
    if (isAnswered) view.clear();
    isAnswered = false;
  };
  const results = query(AIR, box.value, {
    memory: memory.value,
    format: format.value === "text" ? "text" : "xml",
    follow: follows,
    signal,
    onHint: (hint) => {
      view.addHint(hint);
    },
    onAnswer: () => {
      begin();
      isAnswered = true;
      const seconds = ((performance.now() - started) / 1000).toFixed(2);
      const when = follows ? `as of ${new Date().toLocaleTimeString()}` : `in ${seconds} s`;
      view.setStats(results.stats);
      view.setState("complete", `${view.tally} ${when}`, follows);
    },
    onPresence: (isThere) => {
      view.setStatus(`${view.tally}; ${isThere ? "the server is back" : "the server is gone, trying again"}`);
    },
  });
  const refresh = setInterval(() => {
    if (signal.aborted) return;
    const { stats } = results;
    view.setStats(stats);
    if (!isAnswered && stats.framesReceived > 0) view.setState("running", `${view.tally} so far…`);
  }, REFRESH_MS);
  try {
    for await (const result of results) {
      begin();
      view.addResult(result, isCollection);
    }
  } finally {
    clearInterval(refresh);
  }
}

/** Puts the form into the address. */
function remember(): void {
  const parameters = new URLSearchParams({ q: box.value });
  for (const choice of [memory, format]) {
    const usual = [...choice.options].find((option) => option.defaultSelected) ?? choice.options[0];
    if (choice.value !== usual?.value) parameters.set(choice.name, choice.value);
  }
  if (follow.checked) parameters.set(follow.name, "on");
  const search = `?${parameters.toString()}`;
  if (search !== location.search) history.pushState(null, "", search);
}

function answerAddress(): void {
  const parameters = new URLSearchParams(location.search);
  form.reset();
  box.value = parameters.get("q") ?? "";
  follow.checked = parameters.has(follow.name);
  for (const choice of [memory, format]) {
    const value = parameters.get(choice.name);
    if (value === null) continue;
    if (choice === memory && ![...choice.options].some((option) => option.value === value)) {
      choice.add(new Option(`${value.slice(0, 8)} cap`, value));
    }
    choice.value = value;
  }
  if (box.value !== "") {
    replaceTask(answer);
  } else {
    current.abort();
    view.clear();
    view.setStats(undefined);
    view.setState("stopped", "");
  }
}

async function sampleOf(xpath: string, signal: AbortSignal): Promise<string> {
  let value = "";
  let seen = 0;
  // A small cap keeps small what is asked for ahead, and leaving the loop ends the rest.
  for await (const { text } of query(AIR, xpath, { format: "text", memory: "256K", signal })) {
    value = text;
    if (++seen === SAMPLED_RECORD) break;
  }
  return value;
}

function buttonFor({ title, xpath, sample }: Example): HTMLElement {
  const button = element("button", title);
  button.append(element("code", xpath));
  button.addEventListener("click", () => {
    scrollTo(0, 0);
    replaceTask(async (signal) => {
      const literal = sample === undefined ? "" : literalOf(await sampleOf(sample, signal));
      box.value = xpath.replace(VALUE, () => literal);
      remember();
      await answer(signal);
    });
  });
  return button;
}

async function describeDocument(): Promise<void> {
  const examples = byId("examples", HTMLElement);
  try {
    const root = await outline(AIR, { timeout: 10 });
    isCollection = root.nodes > 1;
    view.setDocumentSize(estimateSize(root));
    examples.replaceChildren(element("h2", "Try"), ...examplesOf(root).map(buttonFor));
  } catch (error) {
    examples.replaceChildren(element("p", `No examples yet: ${error instanceof Error ? error.message : ""}`));
    setTimeout(() => void describeDocument(), RETRY_MS);
  }
}

form.addEventListener("submit", (event) => {
  event.preventDefault();
  remember();
  replaceTask(answer);
});
box.addEventListener("keydown", (event) => {
  if (event.key !== "Enter" || event.shiftKey || event.isComposing) return;
  event.preventDefault();
  form.requestSubmit();
});
byId("stop", HTMLElement).addEventListener("click", () => {
  current.abort();
  view.setState("stopped", `Stopped after ${view.tally}`);
});
addEventListener("popstate", answerAddress);

answerAddress();
void describeDocument();
