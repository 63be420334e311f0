package io.nowbridge.impl.room.actor;

import io.nowbridge.impl.protocol.RoomEffect;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeSet;

/** A room's alarms, by key and in order of time. */
final class AlarmTable {
  private final Map<String, RoomEffect.Alarm> byKey = new HashMap<>(2);
  private final TreeSet<RoomEffect.Alarm> byTime =
      new TreeSet<>(
          Comparator.comparingLong(RoomEffect.Alarm::at).thenComparing(RoomEffect.Alarm::key));
  private long size;

  /** Returns the effect that undoes this one. */
  RoomEffect.Alarm apply(RoomEffect.Alarm alarm) {
    String key = alarm.key();
    RoomEffect.Alarm old = byKey.remove(key);
    if (old != null) {
      byTime.remove(old);
      size -= old.size() + key.length();
    }
    if (alarm.at() != RoomEffect.Alarm.CANCELLED) {
      byKey.put(key, alarm);
      byTime.add(alarm);
      size += alarm.size() + key.length();
    }
    return old != null ? old : new RoomEffect.Alarm(key, RoomEffect.Alarm.CANCELLED);
  }

  /** Returns the alarms that it removed. */
  List<RoomEffect.Alarm> clear() {
    List<RoomEffect.Alarm> all = all();
    byKey.clear();
    byTime.clear();
    size = 0;
    return all;
  }

  List<RoomEffect.Alarm> all() {
    return List.copyOf(byTime);
  }

  long nextAt() {
    return byTime.isEmpty() ? Long.MAX_VALUE : byTime.first().at();
  }

  RoomEffect.Alarm next() {
    return byTime.first();
  }

  long size() {
    return size;
  }
}
