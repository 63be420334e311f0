package io.nowbridge.impl.room.actor;

import io.nowbridge.impl.protocol.RoomEffect;
import io.nowbridge.impl.protocol.RoomMember;
import io.nowbridge.impl.protocol.RoomOutput;
import io.nowbridge.impl.room.common.RoomType;
import io.nowbridge.impl.runtime.NodeContext;
import io.nowbridge.impl.store.RoomStore;
import java.util.ArrayDeque;
import java.util.List;
import java.util.Objects;

/** A room in memory. Every change goes through here, which adds it to the pending commit. */
final class LoadedRoom {
  /** A member that was removed, and awaits its notice and its onLeave. */
  record Leaver(RoomMember member, String code) {}

  final RoomLog roomLog;
  final PersistentState content;
  final PresenceTracker presenceTracker;
  final HandlerRunner handlers;
  final ArrayDeque<Leaver> leavers = new ArrayDeque<>(1);
  PendingCommit pending = new PendingCommit();

  private final NodeContext nodeContext;

  LoadedRoom(RoomStore.Key key, RoomType type, RoomLog roomLog, NodeContext nodeContext) {
    this.roomLog = roomLog;
    this.nodeContext = nodeContext;
    this.content = roomLog.content;
    this.presenceTracker =
        new PresenceTracker(
            type.options().getPresenceSize(), content.members.values(), nodeContext.now());
    this.handlers = new HandlerRunner(key, type, content, nodeContext);
  }

  /** The monotonic clock, for intervals. */
  long now() {
    return nodeContext.now();
  }

  /** The wall clock, for times that are stored. */
  long wallTime() {
    return nodeContext.machine().wallTime();
  }

  /** Adds what a handler did to the pending commit, unless it threw. */
  void accept(HandlerRunner.Outcome outcome) {
    HandlerTransaction work = outcome.work();
    if (work == null) {
      return;
    }
    work.ending.forEach((id, code) -> work.effects.add(removeMember(id, code)));
    log(work.effects);
    work.signals.forEach(it -> pending.signal(presenceTracker.sources(), it.key(), it.signal()));
    pending.afterCommit.addAll(work.afterCommit);
  }

  /** Makes a change that does not come from a handler. */
  void change(RoomEffect effect) {
    content.apply(effect);
    log(List.of(effect));
  }

  void end(String member, String code) {
    log(List.of(removeMember(member, code)));
  }

  /** The posts below a number that the history still holds, but none up to {@code after}. */
  PendingCommit.Range range(long after, long before, int limit) {
    return new PendingCommit.Range(
        Math.max(after + 1, roomLog.firstPost()),
        Math.min(before, content.posts.last() + 1),
        limit,
        roomLog.since(wallTime() / 1_000 * 1_000));
  }

  private RoomEffect removeMember(String id, String code) {
    leavers.add(new Leaver(Objects.requireNonNull(content.members.get(id)), code));
    RoomEffect ended = new RoomEffect.Ended(id);
    content.apply(ended);
    return ended;
  }

  private void log(List<RoomEffect> effects) {
    if (effects.isEmpty()) {
      return;
    }
    RoomOutput.Turn turn = new RoomOutput.Turn(content.seq + 1, effects);
    RoomOutput.Turn visible = turn.visible();
    content.usedAt = wallTime();
    pending.turns.add(visible == null ? new RoomOutput.Turn(content.seq, effects) : turn);
    pending.charge(turn.size());
    if (visible != null) {
      content.seq++;
      roomLog.recentTurns.add(visible, content.usedAt);
      pending.tellAll(presenceTracker.sources(), visible);
    }
  }
}
