import type { TextStorage } from "./types.js";

const PREFIX = "fragcast:";
/** How many arguments String.fromCharCode() is given at once. */
const STRIDE = 4096;

function toText(bytes: Uint8Array): string {
  let text = "";
  for (let at = 0; at < bytes.length; at += STRIDE)
    text += String.fromCharCode(...bytes.subarray(at, at + STRIDE));
  return text;
}

function nameOf(key: Uint8Array): string {
  return PREFIX + btoa(toText(key));
}

/**
 * Frames in a storage of strings, one character a byte. The core asks synchronously, which rules IndexedDB out. It
 * verifies all that it loads, so a storage that fails or garbles only makes the answer dearer.
 */
export class Cache {
  /** Counted at the first save. Other queries on the same storage are noticed at the next count. */
  private used: number | undefined;

  constructor(
    private readonly storage: TextStorage,
    private readonly size = 2 << 20,
  ) {}

  /** Returns the size of the value, or -1. Copies it if it fits. */
  load(key: Uint8Array, into: Uint8Array): number {
    try {
      const text = this.storage.getItem(nameOf(key));
      if (text === null) return -1;
      if (text.length <= into.length) for (let at = 0; at < text.length; ++at) into[at] = text.charCodeAt(at);
      return text.length;
    } catch {
      return -1;
    }
  }

  save(key: Uint8Array, prefix: Uint8Array, bytes: Uint8Array): void {
    const size = prefix.length + bytes.length;
    try {
      this.used ??= this.shrinkTo(this.size);
      if (this.used + size > this.size) this.used = this.shrinkTo(0.75 * this.size);
      if (this.used + size > this.size) return;
      this.storage.setItem(nameOf(key), toText(prefix) + toText(bytes));
      this.used += size;
    } catch {
      // Over its quota, or forbidden: the frame is not kept.
    }
  }

  /** A storage records no age, so what goes is what it lists last. Returns the size of what stays. */
  private shrinkTo(size: number): number {
    const names = Array.from({ length: this.storage.length }, (_, index) => this.storage.key(index) ?? "");
    let kept = 0;
    for (const name of names.filter((each) => each.startsWith(PREFIX))) {
      const length = this.storage.getItem(name)?.length ?? 0;
      if (kept + length <= size) kept += length;
      else this.storage.removeItem(name);
    }
    return kept;
  }
}
