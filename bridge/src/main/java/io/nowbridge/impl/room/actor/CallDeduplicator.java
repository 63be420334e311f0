package io.nowbridge.impl.room.actor;

import io.nowbridge.NowException;
import io.nowbridge.impl.namespace.HeapSize;
import io.nowbridge.impl.protocol.RoomLogEntry;
import io.nowbridge.impl.room.common.RoomErrors;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** What a room remembers of those who call it, so that a repeated call does not run again. */
public final class CallDeduplicator {
  /** Added to a call's deadline, for clocks that disagree. */
  public static final long MARGIN = 60_000;

  private static final int RESULT_OVERHEAD = 32;
  private static final int HEAP_PER_CALLER = 384;
  private static final int HEAP_PER_RESULT = 128;
  private static final long SMALL = 4 << 10;
  private static final long MAX_FOR_ONE = 4 << 20;
  private static final long MAX_FOR_ALL = 16 << 20;

  private static final class Caller {
    final TreeMap<Long, RoomLogEntry.Result> results = new TreeMap<>();
    long last;
    long done;
    long keepUntil;
    long bytes;

    /** The store has the results up to this number. */
    long written;

    /** Whether a copy of one of its calls may still be on its way through another node. */
    boolean mayHaveStrays;

    RoomLogEntry.@Nullable Ending ending;
  }

  private final Map<String, Caller> byId = new LinkedHashMap<>(2);
  private final Map<String, Caller> changed = new LinkedHashMap<>(2);
  private long bytes;
  private long resultHeap;
  private long keepUntil;

  /** When the last of them can be forgotten, or 0. */
  long keepUntil() {
    return byId.isEmpty() ? 0 : keepUntil;
  }

  long heapBytes() {
    return resultHeap + (long) HEAP_PER_CALLER * byId.size();
  }

  /** How many results a caller has yet to acknowledge. */
  int resultCount(String id) {
    Caller caller = byId.get(id);
    return caller == null ? 0 : caller.results.size();
  }

  boolean isPast(String id, long number) {
    Caller caller = byId.get(id);
    return caller != null && number <= Math.max(caller.last, caller.done);
  }

  RoomLogEntry.@Nullable Result result(String id, long number) {
    Caller caller = byId.get(id);
    return caller == null ? null : caller.results.get(number);
  }

  RoomLogEntry.@Nullable Ending ending(String id) {
    Caller caller = byId.get(id);
    return caller == null ? null : caller.ending;
  }

  /** Whether an evicted member may still return for the turns that led to its eviction. */
  boolean awaitsEvicted(long now) {
    return byId.values().stream()
        .anyMatch(
            it ->
                it.ending != null
                    && it.keepUntil > now
                    && !it.ending.code().equals(RoomErrors.NOT_MEMBER));
  }

  /** Drops the results that a caller has, and says whether there is room for one more. */
  boolean acknowledge(String id, long done) {
    Caller caller = byId.get(id);
    if (caller == null) {
      return true;
    }
    dropUpTo(caller, done);
    return caller.bytes < SMALL || (caller.bytes < MAX_FOR_ONE && bytes < MAX_FOR_ALL);
  }

  void record(String id, RoomLogEntry.Result result, long until) {
    Caller caller = touch(id, until);
    caller.last = result.number();
    add(caller, result);
  }

  void end(String id, RoomLogEntry.@Nullable Ending ending, long until) {
    if (ending != null || byId.containsKey(id)) {
      touch(id, until).ending = ending;
    }
  }

  /** The caller has sent a call a second time, and its first copy may yet arrive. */
  void expectStrays(String id) {
    Caller caller = byId.get(id);
    if (caller != null) {
      caller.mayHaveStrays = true;
    }
  }

  /** The caller has every answer, and will repeat nothing. */
  void hungUp(String id) {
    Caller caller = byId.get(id);
    if (caller != null && caller.mayHaveStrays) {
      dropUpTo(caller, caller.last);
    } else {
      forget(id);
    }
  }

  /** The store may still have the caller until its keepUntil. */
  private void forget(String id) {
    Caller caller = byId.remove(id);
    if (caller != null) {
      dropUpTo(caller, Long.MAX_VALUE);
      changed.remove(id);
    }
  }

  /** Forgets those whose time is up; of a member, only the results. */
  void expire(long now, Predicate<String> isMember) {
    for (Map.Entry<String, Caller> entry : List.copyOf(byId.entrySet())) {
      if (entry.getValue().keepUntil <= now) {
        dropUpTo(entry.getValue(), entry.getValue().last);
        if (!isMember.test(entry.getKey())) {
          forget(entry.getKey());
        }
      }
    }
  }

  void apply(RoomLogEntry.Caller stored) {
    Caller caller = byId.computeIfAbsent(stored.id(), id -> new Caller());
    caller.last = stored.last();
    caller.written = stored.last();
    caller.mayHaveStrays = true;
    caller.keepUntil = stored.keepUntil();
    caller.ending = stored.ending();
    keepUntil = Math.max(keepUntil, stored.keepUntil());
    stored.results().forEach(result -> add(caller, result));
    dropUpTo(caller, stored.done());
  }

  /** What has changed since this was last asked. */
  List<RoomLogEntry.Caller> takeChanges() {
    List<RoomLogEntry.Caller> changes = new ArrayList<>(changed.size());
    changed.forEach(
        (id, caller) -> {
          changes.add(stored(id, caller, caller.written));
          caller.written = caller.last;
        });
    changed.clear();
    return changes;
  }

  List<RoomLogEntry.Caller> all() {
    List<RoomLogEntry.Caller> all = new ArrayList<>(byId.size());
    byId.forEach((id, caller) -> all.add(stored(id, caller, 0)));
    return all;
  }

  private static RoomLogEntry.Caller stored(String id, Caller caller, long after) {
    List<RoomLogEntry.Result> results = List.copyOf(caller.results.tailMap(after, false).values());
    return new RoomLogEntry.Caller(
        id, caller.last, caller.done, caller.keepUntil, caller.ending, results);
  }

  private Caller touch(String id, long until) {
    Caller caller = byId.computeIfAbsent(id, key -> new Caller());
    caller.keepUntil = Math.max(caller.keepUntil, until);
    keepUntil = Math.max(keepUntil, until);
    changed.put(id, caller);
    return caller;
  }

  private void add(Caller caller, RoomLogEntry.Result result) {
    if (caller.results.put(result.number(), result) == null) {
      charge(caller, result, 1);
    }
  }

  private void dropUpTo(Caller caller, long done) {
    caller.done = Math.max(caller.done, done);
    while (!caller.results.isEmpty() && caller.results.firstKey() <= done) {
      charge(caller, caller.results.pollFirstEntry().getValue(), -1);
    }
  }

  private void charge(Caller caller, RoomLogEntry.Result result, int sign) {
    resultHeap +=
        sign * (HEAP_PER_RESULT + HeapSize.of(result.value()) + HeapSize.of(result.error()));
    long weight = sign * weigh(result);
    caller.bytes += weight;
    bytes += weight;
  }

  static long weigh(RoomLogEntry.Result result) {
    NowException error = result.error();
    int message = error == null ? 0 : String.valueOf(error.getMessage()).length();
    return (long) RESULT_OVERHEAD + result.value().size() + message;
  }
}
