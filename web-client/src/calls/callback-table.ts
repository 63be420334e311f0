import type { Fn } from "../common/values.js";

interface Entry {
  fn: Fn;
  /** When it was last used, on a clock that stands still while the link is down. */
  used: number;
  /** Whether it went into the namespace under this number. */
  stored: boolean;
}

/** The page's functions that the other side may call by number, least recently used first. */
export class CallbackTable {
  lastNumber = 0;
  #entries = new Map<number, Entry>();
  #storedNumbers = new WeakMap<Fn, number>();
  #lifetime = 0;
  #downtime = 0;
  #downSince: number | undefined = 0;
  #timer: ReturnType<typeof setTimeout> | undefined;
  #inNamespace: () => Set<unknown>;

  /** `inNamespace` gives the functions that are in the namespace, and so do not expire. */
  constructor(inNamespace: () => Set<unknown>) {
    this.#inNamespace = inNamespace;
  }

  get size(): number {
    return this.#entries.size;
  }

  /** How many will expire, because they are not in the namespace. */
  countExpiring(): number {
    const inNamespace = this.#inNamespace();
    return [...this.#entries.values()].filter((e) => !(e.stored && inNamespace.has(e.fn))).length;
  }

  /** A function gets a new number each time it is passed, so each receiver can release its own. */
  numberFor(fn: Fn, stored: boolean): number {
    const known = stored && this.#storedNumbers.get(fn);
    return known && this.#entries.has(known) ? known : ++this.lastNumber;
  }

  add(number: number, fn: Fn, stored: boolean): void {
    this.#entries.delete(number);
    this.#entries.set(number, { fn, stored, used: this.#time() });
    if (stored) this.#storedNumbers.set(fn, number);
    this.#schedule();
  }

  /** Finds a function and counts that as a use. */
  use(number: number, stored = false): Fn | undefined {
    const entry = this.#entries.get(number);
    if (entry) this.add(number, entry.fn, stored || entry.stored);
    return entry?.fn;
  }

  release(number: number): void {
    const entry = this.#entries.get(number);
    if (!(entry?.stored && this.#inNamespace().has(entry.fn))) this.#entries.delete(number);
  }

  resume(lifetime: number): void {
    this.#downtime = performance.now() - this.#time();
    this.#downSince = undefined;
    this.#lifetime = lifetime;
    this.#schedule();
  }

  pause(): void {
    this.#downSince ??= performance.now();
    clearTimeout(this.#timer);
    this.#timer = undefined;
  }

  clear(): void {
    this.#entries.clear();
  }

  #time(): number {
    return (this.#downSince ?? performance.now()) - this.#downtime;
  }

  #schedule(): void {
    if (this.#timer !== undefined || this.#downSince !== undefined) return;
    const [oldest] = this.#entries.values();
    if (!oldest) return;
    // A minimum wait lets one sweep remove many functions.
    const wait = Math.max(oldest.used + this.#lifetime - this.#time(), this.#lifetime / 16);
    this.#timer = setTimeout(() => this.#sweep(), Math.min(wait, 2 ** 30));
  }

  #sweep(): void {
    const limit = this.#time() - this.#lifetime;
    let inNamespace: Set<unknown> | undefined;
    for (const [number, { fn, used, stored }] of this.#entries) {
      if (used > limit) break;
      if (stored) inNamespace ??= this.#inNamespace();
      if (stored && inNamespace?.has(fn)) this.use(number);
      else this.#entries.delete(number);
    }
    this.#timer = undefined;
    this.#schedule();
  }
}
