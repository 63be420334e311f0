package io.nowbridge.impl.room;

import io.nowbridge.impl.protocol.RoomEffect;
import io.nowbridge.impl.protocol.RoomMember;
import io.nowbridge.impl.protocol.RoomOutput;
import io.nowbridge.impl.runtime.Basics;
import io.nowbridge.impl.store.RoomStore;
import java.util.ArrayDeque;
import java.util.List;
import java.util.Objects;

/** A loaded room's memory, and the one way in which a handler's work becomes part of it. */
final class Stage {
  /** A member that has ended, and has yet to be told and seen off. */
  record Leaver(RoomMember member, String code) {}

  final Ledger ledger;
  final Content content;
  final Attendance attendance;
  final Logic logic;
  final ArrayDeque<Leaver> leavers = new ArrayDeque<>(1);
  Draft draft = new Draft();

  private final Basics basics;

  Stage(RoomStore.Key key, RoomType type, Ledger ledger, Basics basics) {
    this.ledger = ledger;
    this.basics = basics;
    this.content = ledger.content;
    this.attendance =
        new Attendance(type.options().getPresenceSize(), content.members.values(), basics.now());
    this.logic = new Logic(key, type, content, basics);
  }

  /** For intervals. */
  long now() {
    return basics.now();
  }

  /** For what is stored. */
  long wallTime() {
    return basics.machine().wallTime();
  }

  /** Takes over what a handler did, if it did not throw. */
  void accept(Logic.Outcome outcome) {
    Transaction work = outcome.work();
    if (work == null) {
      return;
    }
    work.ending.forEach((id, code) -> work.effects.add(unseat(id, code)));
    log(work.effects);
    work.signals.forEach(it -> draft.signal(attendance.sources(), it.key(), it.signal()));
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
  Draft.Range range(long after, long before, int limit) {
    return new Draft.Range(
        Math.max(after + 1, ledger.firstPost()),
        Math.min(before, content.posts.last() + 1),
        limit,
        ledger.since(wallTime() / 1_000 * 1_000));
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
      ledger.tail.add(visible, content.usedAt);
      draft.tellAll(attendance.sources(), visible);
    }
  }
}
