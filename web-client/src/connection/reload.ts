import type { Settings } from "../options.js";
import type { Rooms } from "../rooms/rooms.js";
import type { Position, Session, Welcome } from "./session.js";
import { releaseStorageKey, reserveStorageKey } from "./storage-key.js";

/** What one page leaves for the next page of its tab. */
type SavedSession = [resume: Position, highestNumber: number, rooms: string[]];

/**
 * Hands a session from page to page through `sessionStorage`. The entry exists only between two
 * pages, so the copy of the storage that a duplicated tab gets has none.
 */
export class ReloadHandover {
  /** What was taken from storage, until the server has answered. */
  #saved: SavedSession | undefined;
  #reservedKey: string | undefined;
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
    const saved: SavedSession | undefined = this.#session.id
      ? [this.#session.position(), highest, this.#rooms.joined()]
      : this.#saved && [this.#saved[0], highest, this.#saved[2]];
    if (!saved || !this.#settings.persist) return false;
    try {
      sessionStorage.setItem(this.#key(), JSON.stringify(saved));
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
      const [resume, highest, rooms]: SavedSession = JSON.parse(text as string);
      if (!resume.id || !Number.isSafeInteger(highest)) return;
      this.#saved = [resume, highest, [...rooms]];
      for (const each of this.#counters()) each.lastNumber = Math.max(each.lastNumber, highest);
    } catch {
      // There is no entry, or storage is forbidden. The page starts a session of its own.
    }
  }

  drop(): void {
    this.#saved = undefined;
  }

  helloFields(): string {
    return this.#saved ? `"resume":${JSON.stringify(this.#saved[0])},"reload":true,` : "";
  }

  /** Returns false if the node took the reload for a resume, so that the session is of no use. */
  welcome({ resumed, reloaded }: Welcome): boolean {
    const saved = this.#saved;
    this.drop();
    if (saved && reloaded) {
      this.#session.received = saved[0].received;
      this.#session.cursors = saved[0].cursors;
      this.#rooms.inherit(saved[2]);
    }
    return !saved || !resumed || !!reloaded;
  }

  /** The client has ended or its page is gone, so a later client may take its place. */
  releaseKey(): void {
    if (this.#reservedKey) releaseStorageKey(this.#reservedKey);
    this.#reservedKey = undefined;
  }

  #key(): string {
    this.#reservedKey ??= reserveStorageKey(this.#urls[0] as URL);
    return this.#reservedKey;
  }

  #counters(): { lastNumber: number }[] {
    return [this.#session.calls, this.#session.callbacks, this.#rooms.totals];
  }
}
