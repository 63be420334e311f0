package io.nowbridge.impl.room.actor;

import io.nowbridge.impl.protocol.RoomEffect;
import io.nowbridge.impl.protocol.RoomOutput;
import io.nowbridge.impl.room.common.ChannelId;
import io.nowbridge.impl.room.history.PostRange;
import io.nowbridge.impl.room.task.RoomTasks;
import io.nowbridge.impl.room.tell.TellOutbox;
import io.nowbridge.impl.wire.Path;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.HashMap;
import java.util.IdentityHashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;

/**
 * What a room has done since its last commit, and the output that waits for the next.
 *
 * <p>The actor does not wait for the store. It gathers here until the previous commit has ended,
 * and then seals this one.
 */
public final class PendingCommit {
  /** Past this, the room runs nothing more until the store has caught up. */
  private static final long MAX_BYTES = 512 << 10;

  /** A state that still lacks its posts, since they can be read only after the commit. */
  public record Reading(ChannelId source, int index, PostRange range) {}

  /** A request for history. Other output does not wait for it. */
  public record Lookup(ChannelId source, String caller, long number, PostRange range) {}

  private record SignalKey(Path path, String key) {}

  final List<RoomOutput.Turn> turns = new ArrayList<>();
  public final Map<ChannelId, List<RoomOutput>> outputs = new LinkedHashMap<>(2);
  public final List<Reading> readings = new ArrayList<>();
  public final List<Lookup> lookups = new ArrayList<>();
  public final List<Runnable> afterCommit = new ArrayList<>();
  public final List<TellOutbox.Delivery> deliveries = new ArrayList<>();
  public final List<RoomTasks.Notice> taskNotices = new ArrayList<>();

  /** Whether the output must wait for the store even if there are no turns. */
  boolean mustCommit;

  /** Whether a call has run. Even one that only read needs the proof that this is the owner. */
  boolean hasResults;

  private final Map<SignalKey, RoomOutput.Signal> signals = new HashMap<>();
  private final Set<RoomOutput> outdated = Collections.newSetFromMap(new IdentityHashMap<>(2));
  private long bytes;

  boolean isFull() {
    return bytes > MAX_BYTES;
  }

  /** Whether it changes posts, so that a page of the history that was read before is outdated. */
  public boolean amendsPosts() {
    return turns.stream()
        .anyMatch(turn -> turn.effects().stream().anyMatch(RoomEffect.Amend.class::isInstance));
  }

  boolean needsStore() {
    return mustCommit || hasResults || !turns.isEmpty() || !afterCommit.isEmpty();
  }

  /** Whether nothing outside the room and its pages would know if all of it were undone. */
  boolean mayLeaveUnsaved() {
    return !mustCommit
        && afterCommit.isEmpty()
        && turns.stream()
            .allMatch(turn -> turn.effects().stream().allMatch(PendingCommit::isUndoable));
  }

  private static boolean isUndoable(RoomEffect effect) {
    return effect instanceof RoomEffect.Write
        || effect instanceof RoomEffect.PrivateWrite
        || effect instanceof RoomEffect.Send
        || effect instanceof RoomEffect.Alarm;
  }

  boolean isEmpty() {
    return !needsStore() && bytes == 0 && lookups.isEmpty();
  }

  void charge(long size) {
    bytes += size;
  }

  void addOutput(ChannelId source, RoomOutput output) {
    outputs.computeIfAbsent(source, key -> new ArrayList<>()).add(output);
    bytes += 16;
  }

  void addOutput(ChannelId source, RoomOutput.State state, PostRange range) {
    addOutput(source, state);
    if (range.limit() > 0 && range.from() < range.before()) {
      readings.add(new Reading(source, outputsFor(source).size() - 1, range));
      bytes += 256L * range.limit();
    }
  }

  void tellAll(Collection<ChannelId> sources, RoomOutput output) {
    sources.forEach(source -> addOutput(source, output));
  }

  void signal(Collection<ChannelId> sources, String key, RoomOutput.Signal signal) {
    RoomOutput.Signal earlier = signals.put(new SignalKey(signal.path(), key), signal);
    if (earlier != null) {
      outdated.add(earlier);
    }
    bytes += signal.args().size();
    tellAll(sources, signal);
  }

  public void complete(Reading reading, RoomOutput.Posts posts) {
    List<RoomOutput> list = outputsFor(reading.source);
    list.set(reading.index, ((RoomOutput.State) list.get(reading.index)).with(posts));
  }

  /** Call once all readings are complete. */
  public void dropOutdatedSignals() {
    if (!outdated.isEmpty()) {
      outputs.values().forEach(list -> list.removeIf(outdated::contains));
    }
  }

  private List<RoomOutput> outputsFor(ChannelId source) {
    return Objects.requireNonNull(outputs.get(source));
  }
}
