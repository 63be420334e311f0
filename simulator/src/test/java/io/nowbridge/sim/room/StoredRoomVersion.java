package io.nowbridge.sim.room;

import io.nowbridge.impl.store.MemoryRoomStore;
import io.nowbridge.impl.store.RoomStore;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** A stored room at one moment. It never changes, so each side of a split can go on from it. */
final class StoredRoomVersion {
  /** The steps that the store has, oldest first. */
  final List<HandlerRecord> steps;

  /** The number of the last entry of the log, or 0 if nothing is stored. */
  final long lastEntry;

  /** Which of the run's commits it had last, or 0. */
  int lastCommit;

  private final @Nullable StoredRoomVersion previous;
  private final Consumer<RoomStore> change;

  /** It passes to the next version, and is made again if a second one needs it. */
  private @Nullable RoomStore store;

  StoredRoomVersion() {
    this(null, store -> {}, List.of(), 0);
  }

  private StoredRoomVersion(
      @Nullable StoredRoomVersion previous,
      Consumer<RoomStore> change,
      List<HandlerRecord> steps,
      long lastEntry) {
    this.previous = previous;
    this.change = change;
    this.steps = steps;
    this.lastEntry = lastEntry;
  }

  /** The step that the next one must follow. */
  @Nullable HandlerRecord head() {
    HandlerRecord last = steps.isEmpty() ? null : steps.get(steps.size() - 1);
    return last == null || last.deletes ? null : last;
  }

  /** Whoever changes it must go on with {@link #after}. */
  RoomStore store() {
    if (store == null) {
      List<StoredRoomVersion> past = new ArrayList<>();
      for (StoredRoomVersion version = this; version != null; version = version.previous) {
        past.add(version);
      }
      Collections.reverse(past);
      store = new MemoryRoomStore();
      past.forEach(version -> version.change.accept(store));
    }
    return store;
  }

  /** The version that a change, which has been made to {@link #store}, has led to. */
  StoredRoomVersion after(Consumer<RoomStore> made, @Nullable HandlerRecord step, long entry) {
    List<HandlerRecord> all =
        step == null ? steps : Stream.concat(steps.stream(), Stream.of(step)).toList();
    StoredRoomVersion next = new StoredRoomVersion(this, made, all, entry);
    next.lastCommit = lastCommit;
    next.store = store;
    store = null;
    return next;
  }
}
