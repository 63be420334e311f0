import type { NowError } from "../api.js";

export function nowError(code: string, message: string, retryAfter?: unknown): NowError {
  const wait = typeof retryAfter === "number" && { retryAfter };
  return Object.assign(new Error(message), { code }, wait);
}

/** Whatever was thrown, as an Error. */
export function asError(thrown: unknown): Error {
  if (thrown instanceof Error) return thrown;
  const { message, code } = Object(thrown);
  const text = message ?? (typeof thrown === "object" ? "Not an Error" : thrown);
  return nowError(typeof code === "string" ? code : "internal", String(text));
}

export function check(valid: unknown, message: string): void {
  if (!valid) throw nowError("bad_argument", message);
}
