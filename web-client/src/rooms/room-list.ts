import type { ListedRoom, ListOptions, NowError, Reason, RoomList } from "../api.js";
import { reported } from "../calls/reply.js";
import type { Client } from "../client.js";
import { Emitter } from "../common/emitter.js";
import { nowError } from "../common/errors.js";
import { same, typeOf } from "../common/values.js";
import { frozen } from "./replica.js";
import { pauseBeforeRetry } from "./retry.js";

interface Answer {
  version: string;
  more: boolean;
  /** An id alone stands for an item that has not changed since the version that was sent. */
  items: (ListedRoom | string)[];
}

const RETRYABLE = /^(timeout|not_sent|outcome_unknown|rate_limited|overloaded|unavailable)$/;
/** The server holds a poll for some seconds, which may be longer than its `callTimeout`. */
const POLL_TIMEOUT = 30_000;

/** Makes what `now.core.rooms` gives: a list that a long poll keeps up to date. */
export function listRooms(client: Client, type: string, options: ListOptions): RoomList {
  const { where, limit, after } = options;
  const query = { where: typeOf(where) === "Object" ? { ...where } : where, limit, after };
  const { report } = client.events;
  const events = Object.assign(new Emitter(client.events.self), { report });
  const closing = new AbortController();
  const { signal } = closing;
  let items: readonly ListedRoom[] = frozen([]);
  let more = false;
  let version: string | undefined;
  let hasCloseListener = false;
  let resolve = () => {};
  let reject = (_: Error) => {};
  const first = new Promise<void>((...settlers) => {
    [resolve, reject] = settlers;
  });
  // A failure that nobody waits for goes to the `error` event; an end that the page chose does not.
  const started = reported(first, (error) => {
    if (!client.ending && (error as NowError).code !== "closed") report(error);
  });

  const end = ({ code, message }: Reason) => {
    if (signal.aborted) return;
    closing.abort();
    unlisten();
    reject(nowError(code, message));
    events.emit("close", { code, message });
  };
  const unlisten = client.events.on("close", end);

  const apply = (answer: Answer) => {
    const known = new Map(items.map((item) => [item.id, item]));
    const next = answer.items.flatMap((item) => {
      if (typeof item === "string") return known.get(item) ?? [];
      // Another node sends every item in full, also those that have not changed.
      const old = known.get(item.id);
      return old && same(old, item) ? old : frozen(item);
    });
    const differs = next.length !== items.length || next.some((item, i) => item !== items[i]);
    const changed = differs || answer.more !== more || version === undefined;
    if (differs) items = Object.freeze(next);
    ({ more, version } = answer);
    resolve();
    if (changed) events.emit("change", items);
  };

  const poll = async () => {
    for (let failures = 0; !signal.aborted; ) {
      const hasAnswered = version !== undefined;
      const given = Object.entries({ ...query, version }).filter(([, value]) => value != null);
      try {
        const args = [type, Object.fromEntries(given)];
        const answer = await client.functions.callCore("rooms", args, POLL_TIMEOUT, signal);
        if (!signal.aborted) apply(answer as Answer);
        failures = 0;
      } catch (error) {
        const { code } = error as NowError;
        if (signal.aborted) return;
        if (client.ending) return end(client.ending);
        if (RETRYABLE.test(code) && (hasAnswered || code !== "unavailable")) {
          await pauseBeforeRetry(client, failures++, signal);
        } else {
          if (hasAnswered && !hasCloseListener) report(error);
          end(error as NowError);
        }
      }
    }
  };
  poll();

  return {
    get items() {
      return items;
    },
    get more() {
      return more;
    },
    ready: () => started.then(),
    on(event, listener) {
      hasCloseListener ||= event === "close";
      return events.on(event, listener);
    },
    close: () => end({ code: "closed", message: "The list was closed" }),
  };
}
