/** Why a query failed. The values are the exit codes of fragcast-client. */
export const ErrorCode = {
  /** The system failed us. */
  system: 1,
  /** A bad query or option. */
  usage: 2,
  /** The broadcast is not one that this release can read. */
  input: 3,
  /** Silence, or a withdrawn version. The results so far are not the whole answer. */
  incomplete: 4,
  /** The query cannot run within the cap. The message says how much would do. */
  memory: 5,
} as const;
export type ErrorCode = (typeof ErrorCode)[keyof typeof ErrorCode];

/** Its message names the cause, and the remedy where there is one. For a bad query it ends in a caret. */
export class FragcastError extends Error {
  override readonly name = "FragcastError";

  constructor(
    readonly code: ErrorCode,
    message: string,
    cause?: unknown,
  ) {
    super(message, cause === undefined ? undefined : { cause });
  }
}

export function refuse(message: string): never {
  throw new FragcastError(ErrorCode.usage, message);
}

/** The core words its remedies for the command line. A usage error quotes the query, which must stay as it is. */
export function errorOfCore(code: ErrorCode, message: string): FragcastError {
  if (code === ErrorCode.usage) return new FragcastError(code, message);
  const reworded = message
    .replace(
      "start fragcast-server, or check --connect",
      "check the address, and the server's --web and --web-origin",
    )
    .replace(/--(memory|timeout|trust)\b/g, "the $1 option");
  return new FragcastError(code, reworded);
}
