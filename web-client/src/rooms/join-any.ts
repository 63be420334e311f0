import type { JoinAnyOptions, NowError, Room } from "../api.js";
import type { Client } from "../client.js";
import { nowError } from "../common/errors.js";
import { pauseBeforeRetry } from "./retry.js";
import { encodeJoin, joinRoom } from "./room-proxy.js";

const MOST_TRIES = 50;

/** Asks the server for a room with a free place and joins it, until one lets the page in. */
export async function joinAny(
  client: Client,
  type: string,
  { where, ...options }: JoinAnyOptions,
): Promise<Room> {
  // The answer reserves a place, so a join that cannot be sent must fail before the question.
  encodeJoin(client.rooms, options);
  for (let tries = 1, failures = 0; ; tries++) {
    let room: Room | undefined;
    try {
      const id = await client.functions.callCore("joinAny", [type, where ?? {}]);
      room = joinRoom<Room>(client.rooms, client.ending, type, id as string, options, true);
      await room.ready();
      return room;
    } catch (error) {
      if (client.ending) throw nowError(client.ending.code, client.ending.message);
      const retryable = room ? /^(room_)?full$/ : /^(outcome_unknown|not_sent)$/;
      if (tries === MOST_TRIES || !retryable.test((error as NowError).code)) throw error;
      if (!room) await pauseBeforeRetry(client, failures++);
    }
  }
}
