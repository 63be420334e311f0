package io.nowbridge.bench.rooms;

import java.util.Locale;

/** The measurements of {@code bench/run rooms}, in the order they run. */
public enum RoomMeasurement {
  HOT,
  POSTING,
  HISTORY,
  GAME,
  POSTGRES,
  KILL,
  DRAIN,
  SPREAD,
  MANY_ROOMS,
  TELLS,
  LISTING,
  JOIN_ANY,
  CHAT;

  @Override
  public String toString() {
    return name().toLowerCase(Locale.ROOT).replace('_', '-');
  }
}
