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

/** A loaded room's memory, and the one way in which a handler's work becomes part of it. */
final class LoadedRoom {
  /** A member that has ended, and has yet to be told and seen off. */
  record Leaver(RoomMember member, String code) {}

  final RoomLog roomLog;
  final PersistentState content;
  final PresenceTracker presenceTracker;
  final HandlerRunner logic;
  final ArrayDeque<Leaver> leavers = new ArrayDeque<>(1);
  PendingCommit draft = new PendingCommit();

  private final NodeContext nodeContext;

  LoadedRoom(RoomStore.Key key, RoomType type, RoomLog roomLog, NodeContext nodeContext) {
    this.roomLog = roomLog;
    this.nodeContext = nodeContext;
    this.content = roomLog.content;
    this.presenceTracker =
        new PresenceTracker(
            type.options().getPresenceSize(), content.members.values(), nodeContext.now());
    this.logic = new HandlerRunner(key, type, content, nodeContext);
  }

  /** For intervals. */
  long now() {
    return nodeContext.now();
  }

  /** For what is stored. */
  long wallTime() {
    return nodeContext.machine().wallTime();
  }

  /** Takes over what a handler did, if it did not throw. */
  void accept(HandlerRunner.Outcome outcome) {
    HandlerTransaction work = outcome.work();
    if (work == null) {
      return;
    }
    work.ending.forEach((id, code) -> work.effects.add(unseat(id, code)));
    log(work.effects);
    work.signals.forEach(it -> draft.signal(presenceTracker.sources(), it.key(), it.signal()));
    draft.afterCommit.addAll(work.afterCommit);
  }

  /** Makes a change that is no handler's. */
  void change(RoomEffect effect) {
    content.apply(effect);
    log(List.of(effect));
  }

  void end(String member, String code) {
    log(List.of(unseat(member, code)));
  }

  /** The posts below a number that the history still holds, but none up to {@code after}. */
  PendingCommit.Range range(long after, long before, int limit) {
    return new PendingCommit.Range(
        Math.max(after + 1, roomLog.firstPost()),
        Math.min(before, content.posts.last() + 1),
        limit,
        roomLog.since(wallTime() / 1_000 * 1_000));
  }

  private RoomEffect unseat(String id, String code) {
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
    draft.turns.add(visible == null ? new RoomOutput.Turn(content.seq, effects) : turn);
    draft.charge(turn.size());
    if (visible != null) {
      content.seq++;
      roomLog.tail.add(visible, content.usedAt);
      draft.tellAll(presenceTracker.sources(), visible);
    }
  }
}
