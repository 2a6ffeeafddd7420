// What the tag structure tells of a document: its size, and queries worth trying.

import type { Path } from "fragcast";

export interface Example {
  title: string;
  xpath: string;
  /** Gives the value that stands for VALUE in `xpath`. It is fetched only when the example is chosen. */
  sample?: string;
}

export const VALUE = "…";

/** A path's figures are rounded up to three significant bits, which adds this much on average. */
const ROUNDING = 1.08;

/** Of the XML as it would be written without a prolog. */
export function estimateSize(root: Path): number {
  let bytes = 0;
  for (const { path } of walk(root)) {
    const name = path.name.length;
    const isEmpty = path.children.every((child) => child.type === "attribute" || child.type === "namespace");
    const markup =
      { element: isEmpty ? name + 3 : 2 * name + 5, text: 0, document: 0 }[path.type as string] ?? name + 4;
    bytes += path.nodes * markup + (path.type === "document" ? 0 : path.valueBytes);
  }
  return bytes / ROUNDING;
}

interface Place {
  path: Path;
  /** From where the walk began. */
  steps: string;
}

/** Parents come before their children. */
function walk(from: Path): Place[] {
  const places: Place[] = [{ path: from, steps: "" }];
  for (const { path, steps } of places) {
    for (const child of path.children) places.push({ path: child, steps: `${steps}/${stepOf(child)}` });
  }
  return places;
}

function stepOf({ type, name, namespace }: Path): string {
  const test = namespace === "" ? name : `*:${name.slice(name.indexOf(":") + 1)}`;
  return type === "attribute" ? `@${test}` : test;
}

function best<Item>(items: Item[], score: (item: Item) => number): Item | undefined {
  return items.reduce<Item | undefined>(
    (found, item) => (found && score(found) >= score(item) ? found : item),
    undefined,
  );
}

/** Attributes, and elements that hold only text. */
function fieldsOf(record: Path): Path[] {
  const holdsText = ({ children }: Path): boolean =>
    children.some(({ type }) => type === "text") && children.every(({ type }) => type !== "element");
  return record.children.filter((child) => child.type === "attribute" || holdsText(child));
}

function rankByName(names: RegExp[]): (field: Path) => number {
  return ({ name }) => {
    const rank = names.findIndex((pattern) => pattern.test(name));
    return rank < 0 ? 0 : names.length - rank;
  };
}

export function examplesOf(root: Path): Example[] {
  const elements = walk(root).filter(({ path }) => path.type === "element");
  // A record is an element that repeats, with the most nodes below it.
  const repeated = elements.filter(({ path }) => path.nodes > root.nodes && fieldsOf(path).length > 0);
  const record = best(repeated, ({ path }) => walk(path).reduce((sum, place) => sum + place.path.nodes, 0));
  const examples: Example[] = [];
  if (record) {
    const { path, steps } = record;
    const fields = fieldsOf(path).filter(({ nodes }) => 2 * nodes >= path.nodes);
    const key = best(fields, rankByName([/(^|:)id$/i, /id$|key|isbn|sku|code/i, /name|type/i]));
    const caption = best(
      fields.filter((field) => field !== key),
      rankByName([/title/i, /name|label/i]),
    );
    if (key) {
      const step = stepOf(key);
      const title = `Look one ${path.name} up by its ${key.name}`;
      examples.push({ title, xpath: `${steps}[${step}=${VALUE}]`, sample: `${steps}/${step}` });
    }
    if (caption) examples.push({ title: `List every ${caption.name}`, xpath: `${steps}/${stepOf(caption)}` });
    examples.push({ title: `Count every ${path.name}`, xpath: `count(${steps})` });
  }
  const few = elements.filter(
    ({ path }) => path !== record?.path && path.nodes > root.nodes && fieldsOf(path).length > 0,
  );
  const rare = best(few, ({ path }) => -path.nodes);
  if (rare) examples.push({ title: `Show every ${rare.path.name}`, xpath: rare.steps });
  if (examples.length < 2) {
    examples.push(
      { title: "Count the elements", xpath: "count(//*)" },
      { title: "Show it all", xpath: "/*" },
    );
  }
  return examples;
}

/** XPath 1.0 has no escapes in a string. */
export function literalOf(text: string): string {
  if (!text.includes('"')) return `"${text}"`;
  return text.includes("'") ? `concat("${text.replaceAll('"', `", '"', "`)}")` : `'${text}'`;
}
