// The WebSocket side: docs/formats.md has the protocol.

import { ErrorCode, FragcastError } from "./error.js";

const CONNECTING = 0;
const OPEN = 1;
const CLOSED = 3;
const HEAD = "H".charCodeAt(0);
/** A server takes messages of up to 16 KiB. */
const BATCH_BYTES = 8192;
/** Counted for each waiting message beside its bytes, so that tiny ones are bounded too. */
const OVERHEAD = 64;

export async function findWebSocket(): Promise<typeof WebSocket> {
  if (typeof WebSocket !== "undefined") return WebSocket;
  try {
    return (await import("ws")).default as unknown as typeof WebSocket; // Node before 22
  } catch (error) {
    throw new FragcastError(ErrorCode.system, "there is no WebSocket here; install the package ws", error);
  }
}

/**
 * One connection at a time, and the messages that have come and not been taken.
 *
 * A WebSocket cannot push back. The core asks only for frames that it has room for, which bounds what waits here.
 * Whatever a server sends beyond `room` bytes is dropped, and the core asks again as for any lost frame.
 */
export class Link {
  room = 0;
  private socket: WebSocket | undefined;
  /** The socket was opened by prepare(), and has not been used. */
  private isPrepared = false;
  private waiting: Uint8Array[] = [];
  private waitingBytes = 0;
  /** Heads come by the clock, and only the latest counts. */
  private head: Uint8Array | undefined;
  private batches: number[][] = [];
  private onNews: (() => void) | undefined;

  constructor(
    private readonly Socket: typeof WebSocket,
    private readonly address: string,
  ) {}

  /** As WebSocket.readyState. */
  get state(): number {
    return this.socket?.readyState ?? CLOSED;
  }

  /** Starts the handshake for the first connect(), so that its round trips pass while the module loads. */
  prepare(): void {
    try {
      this.connect();
      this.isPrepared = true;
    } catch {
      // The first connect() fails likewise, and is reported.
    }
  }

  /** Replaces any connection by one without subscriptions. Throws if the page may not use the address. */
  connect(): void {
    const isReady = this.isPrepared && this.state <= OPEN;
    this.isPrepared = false;
    if (isReady) return;
    this.close();
    const socket = new this.Socket(this.address);
    socket.binaryType = "arraybuffer";
    socket.onopen =
      socket.onclose =
      socket.onerror =
        () => {
          this.wake();
        };
    socket.onmessage = ({ data }) => {
      if (this.socket === socket && typeof data !== "string") this.keep(new Uint8Array(data as ArrayBuffer));
    };
    this.socket = socket;
  }

  close(): void {
    this.socket?.close();
    this.socket = this.head = undefined;
    this.batches = [];
    this.waiting = [];
    this.waitingBytes = 0;
  }

  /** Takes effect at the next flush(). */
  subscribe(prefix: Uint8Array, isWanted: boolean): void {
    let batch = this.batches[this.batches.length - 1];
    if (!batch || batch.length >= BATCH_BYTES) this.batches.push((batch = []));
    batch.push(1 + prefix.length, isWanted ? 1 : 0, ...prefix);
  }

  flush(): void {
    if (this.batches.length === 0 || this.state === CONNECTING) return;
    const batches = this.batches.splice(0);
    if (this.state === OPEN) for (const batch of batches) this.socket?.send(Uint8Array.from(batch));
  }

  take(): Uint8Array | undefined {
    const message = this.waiting.shift();
    if (message) {
      this.waitingBytes -= message.length + OVERHEAD;
      return message;
    }
    const head = this.head;
    this.head = undefined;
    return head;
  }

  /** Resolves at a message, a change of state or wake(), and at the latest after so many seconds. */
  wait(seconds: number): Promise<void> {
    return new Promise((resolve) => {
      const timer = setTimeout(
        () => {
          this.wake();
        },
        Math.ceil(1000 * seconds),
      );
      this.onNews = () => {
        clearTimeout(timer);
        resolve();
      };
    });
  }

  wake(): void {
    this.onNews?.();
    this.onNews = undefined;
  }

  private keep(message: Uint8Array): void {
    if (message[0] === HEAD && message.length <= this.room) {
      this.head = message;
    } else if (this.waitingBytes + message.length <= this.room) {
      this.waiting.push(message);
      this.waitingBytes += message.length + OVERHEAD;
    }
    this.wake();
  }
}
