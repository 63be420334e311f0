package io.nowbridge.impl.protocol;

import io.nowbridge.impl.wire.ErrorCodes;
import java.util.Locale;

/** The trees that NowBridge itself keeps in a room, beside the application's variables. */
public enum RoomTable {
  /** Single values, such as the room's version and its listing. */
  META,
  /** The tells that their targets have not confirmed. */
  TELLS,
  /** For each sender, how far its tells have run here. */
  RECEIPTS,
  /** The tasks that have not ended. */
  TASKS,
  /** Refused tells and ended tasks whose handlers have not taken effect. */
  OUTCOMES,
  /** Which hidden paths are revealed to whom. */
  REVEALED,
  /** In a directory, the listed rooms. */
  LISTED,
  /** In a directory, the new rooms that have not yet listed themselves. */
  OPENING,
  /** The outcomes of the calls that came with an idempotency key. */
  KEYS;

  /** Its name in stored rooms. */
  public final String word = name().toLowerCase(Locale.ROOT);

  public static RoomTable of(String word) {
    for (RoomTable table : values()) {
      if (table.word.equals(word)) {
        return table;
      }
    }
    throw ErrorCodes.malformed("An unknown table " + ErrorCodes.quote(word));
  }
}
