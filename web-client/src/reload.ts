import type { Settings } from "./options.js";
import type { Rooms } from "./rooms.js";
import type { Position, Session, Terms } from "./session.js";

/** What one page leaves for the next page of its tab. It is a list, as now.js renames keys. */
type Legacy = [resume: Position, highestNumber: number, rooms: string[]];

/**
 * Hands a session from page to page through `sessionStorage`. The entry exists only between two
 * pages, so the copy of the storage that a duplicated tab gets has none.
 */
export class Reloads {
  /** What was taken from storage, until the server has answered. */
  #legacy: Legacy | undefined;
  #urls: URL[];
  #settings: Settings;
  #session: Session;
  #rooms: Rooms;

  constructor(urls: URL[], settings: Settings, session: Session, rooms: Rooms) {
    this.#urls = urls;
    this.#settings = settings;
    this.#session = session;
    this.#rooms = rooms;
  }

  /** Returns whether the session was left for the next page. */
  save(): boolean {
    const highest = Math.max(...this.#counters().map((counter) => counter.lastNumber));
    const legacy: Legacy | undefined = this.#session.id
      ? [this.#session.position(), highest, this.#rooms.joined()]
      : this.#legacy && [this.#legacy[0], highest, this.#legacy[2]];
    if (!legacy || !this.#settings.persist) return false;
    try {
      sessionStorage.setItem(this.#key(), JSON.stringify(legacy));
      return true;
    } catch {
      return false;
    }
  }

  take(): void {
    if (!this.#settings.persist) return;
    try {
      const text = sessionStorage.getItem(this.#key());
      sessionStorage.removeItem(this.#key());
      const [resume, highest, rooms]: Legacy = JSON.parse(text as string);
      if (!resume.id || !Number.isSafeInteger(highest)) return;
      this.#legacy = [resume, highest, [...rooms]];
      for (const each of this.#counters()) each.lastNumber = Math.max(each.lastNumber, highest);
    } catch {
      // There is no entry, or storage is forbidden. The page starts a session of its own.
    }
  }

  drop(): void {
    this.#legacy = undefined;
  }

  helloFields(): string {
    return this.#legacy ? `"resume":${JSON.stringify(this.#legacy[0])},"reload":true,` : "";
  }

  /** Returns false if the node took the reload for a resume, so that the session is of no use. */
  welcome({ resumed, reloaded }: Terms): boolean {
    const legacy = this.#legacy;
    this.drop();
    if (legacy && reloaded) {
      this.#session.received = legacy[0].received;
      this.#session.cursors = legacy[0].cursors;
      this.#rooms.inherit(legacy[2]);
    }
    return !legacy || !resumed || !!reloaded;
  }

  #key(): string {
    return `nowbridge ${this.#urls[0]}`.replace(/\/+$/, "");
  }

  #counters(): { lastNumber: number }[] {
    return [this.#session.calls, this.#session.callbacks, this.#rooms.tally];
  }
}
