package io.nowbridge.impl.room;

import io.nowbridge.NowException;
import io.nowbridge.RoomOptions;
import io.nowbridge.impl.protocol.RoomEffect;
import io.nowbridge.impl.protocol.RoomMember;
import io.nowbridge.impl.protocol.RoomMessage;
import io.nowbridge.impl.protocol.RoomOutput;
import io.nowbridge.impl.protocol.RoomRecord;
import io.nowbridge.impl.protocol.RoomRequest;
import io.nowbridge.impl.runtime.Basics;
import io.nowbridge.impl.store.RoomStore;
import io.nowbridge.impl.wire.Encoded;
import io.nowbridge.impl.wire.Errors;
import io.nowbridge.impl.wire.WireReader;
import io.nowbridge.impl.wire.WireWriter;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * One loaded room. It runs jobs one at a time on its verticle's loop, outside the node's lock, and
 * gathers what they did into drafts for the store. It does no I/O.
 */
final class Actor {
  /** A room with nothing in it goes after this much quiet, which lets a line's requests arrive. */
  private static final long BLANK_QUIET = 300;

  /** A room stays loaded if it would have to be woken within this time. */
  static final long WAKE_AHEAD = 3_000;

  /** Work that is ready to leave the room. Without a commit, its output need not wait. */
  record Sealed(Draft draft, RoomStore.@Nullable Commit commit) {}

  private final RoomOptions options;
  private final Basics basics;
  private final Stage stage;
  private final Content content;
  private final Door door;
  private final Clockwork clockwork;
  private long askedAt;
  private long calls;

  Actor(RoomStore.Key key, RoomType type, RoomStore.Claim claim, Basics basics) {
    this.options = type.options();
    this.basics = basics;
    Ledger ledger = new Ledger(key, claim.owner().term(), options, claim.log());
    this.stage = new Stage(key, type, ledger, basics);
    this.content = stage.content;
    this.door = new Door(stage, options.getMaxMembers(), basics.settings());
    this.clockwork = new Clockwork(stage, door);
    this.askedAt = stage.wallTime();
  }

  boolean isFull() {
    return stage.draft.isFull();
  }

  boolean hasWork() {
    return !stage.draft.isEmpty();
  }

  int memberCount() {
    return content.members.size();
  }

  long stateSize() {
    return content.size();
  }

  /** How many calls have run since this was last asked. */
  long takeCallCount() {
    long count = calls;
    calls = 0;
    return count;
  }

  void runDue() {
    clockwork.runDue();
  }

  Map<String, Long> rollCall() {
    return clockwork.rollCall();
  }

  void run(Job job) {
    if (job instanceof Job.Asked asked) {
      if (asked.deadline() >= stage.now()) {
        askedAt = stage.wallTime();
        answer(asked.source(), asked.ask());
      }
    } else if (job instanceof Job.LineClosed closed) {
      stage.attendance.detachAll(closed.source(), stage.now());
      if (closed.hungUp()) {
        content.callers.hungUp(Source.serverOf(closed.source().node()));
      }
    } else if (job instanceof Job.Gone gone) {
      door.endIfAway(gone.client());
    } else {
      stage.draft.mustCommit = true;
    }
    door.seeOff();
  }

  /** Milliseconds until it has something to do unasked. */
  long delay() {
    return Math.min(clockwork.delay(), restAt() - stage.wallTime());
  }

  boolean wantsRest() {
    return restAt() <= stage.wallTime() && !hasWork();
  }

  /** Ends the draft. With {@code last}, the room gives up its place and must run no more. */
  Sealed seal(boolean last) {
    Draft draft = stage.draft;
    stage.draft = new Draft();
    if (!last && !draft.needsStore()) {
      return new Sealed(draft, null);
    }
    long now = stage.wallTime();
    RoomStore.Then then =
        !last
            ? RoomStore.Then.KEEP
            : expiresAt() <= now && draft.isEmpty()
                ? RoomStore.Then.REMOVE
                : RoomStore.Then.RELEASE;
    return new Sealed(draft, stage.ledger.write(draft.turns, now, wakeAt(), then));
  }

  private long wakeAt() {
    return content.members.isEmpty() ? Math.min(content.alarms.nextAt(), expiresAt()) : 0;
  }

  private long expiresAt() {
    if (!content.members.isEmpty() || content.alarms.size() > 0) {
      return Long.MAX_VALUE;
    }
    long unusedAt = content.isBlank() ? 0 : plus(content.usedAt, options.getStoredTimeout());
    return Math.max(unusedAt, content.callers.keepUntil());
  }

  /** When the room should leave memory, as things stand. */
  private long restAt() {
    if (!content.members.isEmpty()) {
      return Long.MAX_VALUE;
    }
    long idleAt = plus(content.usedAt, options.getIdleTimeout());
    long at = Math.max(askedAt + BLANK_QUIET, Math.min(idleAt, expiresAt()));
    long soon = plus(WAKE_AHEAD, Math.max(at, stage.wallTime()));
    if (content.alarms.nextAt() <= soon) {
      return Long.MAX_VALUE;
    }
    return expiresAt() <= soon ? Math.max(at, expiresAt()) : at;
  }

  private static long plus(long time, long span) {
    return span > Long.MAX_VALUE / 2 ? Long.MAX_VALUE : time + span;
  }

  private void answer(Source source, RoomMessage.Ask ask) {
    String id = ask.caller();
    RoomRequest request = ask.request();
    RoomMember member = refresh(id, ask.who());
    stage.logic.traceHeaders = ask.trace();
    if (request instanceof RoomRequest.Call call) {
      call(source, id, member, call);
      if (ask.again()) {
        content.callers.expectStrays(id);
      }
    } else if (request instanceof RoomRequest.Join join) {
      door.join(source, id, Objects.requireNonNull(ask.who()), join);
    } else if (request instanceof RoomRequest.Attach attach) {
      door.attach(source, id, attach);
    } else if (request instanceof RoomRequest.Presence presence) {
      stage.attendance.setData(id, presence.data(), stage.now());
    } else if (request instanceof RoomRequest.Detach) {
      stage.attendance.detach(id, source, stage.now());
    } else if (request instanceof RoomRequest.Leave) {
      door.leave(source, id, request.number());
    } else if (request instanceof RoomRequest.Inspect) {
      reply(source, id, request.number(), describe(), null);
    } else if (member == null) {
      reply(source, id, request.number(), null, door.refusal(id));
    } else if (request instanceof RoomRequest.History history) {
      Draft.Range range = stage.range(0, history.before(), history.limit());
      stage.draft.lookups.add(new Draft.Lookup(source, id, history.number(), range));
    } else if (request instanceof RoomRequest.Members page) {
      reply(source, id, page.number(), stage.attendance.page(page.after(), page.limit()), null);
    }
  }

  private @Nullable RoomMember refresh(String id, RoomMember.@Nullable Who who) {
    RoomMember member = content.members.get(id);
    if (member != null && who != null && !who.equals(member.who())) {
      member = member.knownAs(who);
      stage.change(new RoomEffect.Seated(member));
    }
    return member;
  }

  private void call(Source source, String id, @Nullable RoomMember member, RoomRequest.Call call) {
    long number = call.number();
    Callers callers = content.callers;
    RoomRecord.Result known = callers.result(id, number);
    if (known != null) {
      reply(source, id, number, known.value(), known.error());
    } else if (member == null && !source.isServer(id)) {
      reply(source, id, number, null, door.refusal(id));
    } else if (callers.isPast(id, number)) {
      reply(source, id, number, null, new NowException(Errors.NOT_SENT, "A later call has run"));
    } else if (!callers.acknowledge(id, Math.min(call.done(), number - 1))) {
      reply(source, id, number, null, RoomErrors.overloaded("Too many results are on their way"));
    } else {
      Logic.Outcome outcome = stage.logic.call(call, member);
      stage.accept(outcome);
      calls++;
      content.usedAt = askedAt;
      long timeout = Math.max(call.timeout(), basics.options().getCallTimeout());
      callers.record(
          id,
          new RoomRecord.Result(number, outcome.value(), outcome.error()),
          askedAt + timeout + Callers.MARGIN);
      // Even a call that only read waits for the store, which vouches that this is still the owner.
      Transaction work = outcome.work();
      stage.draft.mustCommit |= work == null || !work.onlySignalled();
      reply(source, id, number, outcome.value(), outcome.error());
    }
  }

  private void reply(
      Source source,
      String id,
      long number,
      @Nullable Encoded value,
      @Nullable NowException error) {
    stage.draft.charge(value == null ? 0 : value.size());
    stage.draft.tell(source, new RoomOutput.Reply(id, number, value, error));
  }

  private Encoded describe() {
    Map<String, @Nullable Object> view = new LinkedHashMap<>();
    view.put("owner", basics.self());
    view.put("seq", content.seq);
    view.put("posts", content.posts.last() + 1 - stage.ledger.firstPost());
    view.put("memberCount", content.members.size());
    view.put("members", stage.attendance.list(100));
    view.put("stateSize", content.size());
    view.put("state", content.shared.encoded());
    view.put("hiddenKeys", List.copyOf(content.hidden.root().keySet()));
    Map<String, Long> alarms = new LinkedHashMap<>();
    content.alarms.all().stream().limit(100).forEach(alarm -> alarms.put(alarm.key(), alarm.at()));
    view.put("alarms", alarms);
    // Read back, so that a caller on this node gets a plain tree that the room does not share.
    byte[] bytes = WireWriter.value(view);
    return new Encoded(WireReader.TRUSTED.value(bytes, 0, bytes.length));
  }
}
