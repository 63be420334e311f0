package io.nowbridge.impl.room.actor;

import io.nowbridge.NowException;
import io.nowbridge.RoomOptions;
import io.nowbridge.impl.protocol.RoomEffect;
import io.nowbridge.impl.protocol.RoomMember;
import io.nowbridge.impl.protocol.RoomMessage;
import io.nowbridge.impl.protocol.RoomOutput;
import io.nowbridge.impl.protocol.RoomRecord;
import io.nowbridge.impl.protocol.RoomRequest;
import io.nowbridge.impl.room.common.ChannelId;
import io.nowbridge.impl.room.common.RoomErrors;
import io.nowbridge.impl.room.common.RoomType;
import io.nowbridge.impl.runtime.MemoryBudget;
import io.nowbridge.impl.runtime.NodeContext;
import io.nowbridge.impl.store.RoomStore;
import io.nowbridge.impl.wire.EncodedValue;
import io.nowbridge.impl.wire.ErrorCodes;
import io.nowbridge.impl.wire.WireReader;
import io.nowbridge.impl.wire.WireWriter;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * One loaded room. It runs jobs one at a time on its verticle's loop, outside the node's lock, and
 * gathers what they did into the next commit. It does no I/O.
 */
public final class RoomActor {
  /** Even an empty room stays loaded this long, so that a new channel's requests can arrive. */
  private static final long MIN_LOADED_TIME = 300;

  /** A room stays loaded if it would have to be woken within this time. */
  public static final long WAKE_AHEAD = 3_000;

  private static final int HEAP_PER_MEMBER = 640;

  /** A caller may leave this many results unacknowledged even when the node is short of memory. */
  private static final int FEW_RESULTS = 8;

  /** A finished batch of work. If there is nothing to store, its output need not wait. */
  public record Sealed(PendingCommit pending, RoomStore.@Nullable Commit commit) {}

  private final RoomOptions options;
  private final NodeContext nodeContext;
  private final LoadedRoom loaded;
  private final PersistentState content;
  private final MembershipHandler membership;
  private final RoomTimers timers;
  private final WaitingJoins waiting;
  private long askedAt;
  private long calls;

  public RoomActor(
      RoomStore.Key key, RoomType type, RoomStore.Claim claim, NodeContext nodeContext) {
    this.options = type.options();
    this.nodeContext = nodeContext;
    RoomLog roomLog =
        new RoomLog(key, claim.owner().term(), options, claim.log(), nodeContext.memory());
    this.loaded = new LoadedRoom(key, type, roomLog, nodeContext);
    this.content = loaded.content;
    this.membership =
        new MembershipHandler(loaded, options.getMaxMembers(), nodeContext.settings());
    this.timers = new RoomTimers(loaded, membership);
    this.waiting = new WaitingJoins(loaded, options.getMaxMembers());
    this.askedAt = loaded.wallTime();
  }

  public boolean isFull() {
    return loaded.pending.isFull();
  }

  public boolean hasWork() {
    return !loaded.pending.isEmpty();
  }

  public int memberCount() {
    return content.members.size();
  }

  /** Roughly the heap that its content takes. */
  public long heapBytes() {
    return RoomGrowthCheck.heapOf(content)
        + content.callers.heapBytes()
        + loaded.roomLog.recentTurns.heapBytes()
        + loaded.presenceTracker.heapBytes()
        + (long) HEAP_PER_MEMBER * content.members.size();
  }

  public long stateSize() {
    return content.size();
  }

  /** How many calls have run since this was last asked. */
  public long takeCallCount() {
    long count = calls;
    calls = 0;
    return count;
  }

  public void runDue() {
    timers.runDue();
    runWaiting();
  }

  public Map<String, Long> takeAwayToCheck() {
    return timers.takeAwayToCheck();
  }

  /** If this is not 0, answer the check of those who are away with {@link RoomJob.AwayChecked}. */
  public long newestWaitingJoin() {
    return waiting.newest();
  }

  public void run(RoomJob job) {
    if (job instanceof RoomJob.Asked asked) {
      if (waiting.offer(asked)) {
        timers.checkAwayIn(0);
      } else {
        answerInTime(asked);
      }
    } else if (job instanceof RoomJob.ChannelClosed closed) {
      waiting.drop(closed.source());
      loaded.presenceTracker.detachAll(closed.source(), loaded.now());
      if (closed.hungUp()) {
        content.callers.hungUp(ChannelId.serverOf(closed.source().node()));
      }
    } else if (job instanceof RoomJob.Gone gone) {
      membership.endIfAway(gone.client());
    } else if (job instanceof RoomJob.AwayChecked checked) {
      waiting.checked(checked.upTo());
    } else {
      loaded.pending.mustCommit = true;
    }
    membership.finishLeaves();
    runWaiting();
  }

  /** Milliseconds until a timer is due. */
  public long delay() {
    long delay = Math.min(timers.delay(), waiting.dueAt() - loaded.now());
    return Math.min(delay, unloadAt() - loaded.wallTime());
  }

  public boolean wantsToUnload() {
    return unloadAt() <= loaded.wallTime() && !hasWork();
  }

  /** Finishes the pending commit. With {@code last}, it releases the room, which must stop. */
  public Sealed seal(boolean last) {
    PendingCommit pending = loaded.pending;
    loaded.pending = new PendingCommit();
    if (!last && !pending.needsStore()) {
      return new Sealed(pending, null);
    }
    long now = loaded.wallTime();
    RoomStore.Then then =
        !last
            ? RoomStore.Then.KEEP
            : expiresAt() <= now && pending.isEmpty()
                ? RoomStore.Then.REMOVE
                : RoomStore.Then.RELEASE;
    return new Sealed(pending, loaded.roomLog.write(pending.turns, now, wakeAt(), then));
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
  private long unloadAt() {
    if (!content.members.isEmpty()) {
      return Long.MAX_VALUE;
    }
    long idleAt = plus(content.usedAt, options.getIdleTimeout());
    long at = Math.max(askedAt + MIN_LOADED_TIME, Math.min(idleAt, expiresAt()));
    long soon = plus(WAKE_AHEAD, Math.max(at, loaded.wallTime()));
    if (content.alarms.nextAt() <= soon) {
      return Long.MAX_VALUE;
    }
    return expiresAt() <= soon ? Math.max(at, expiresAt()) : at;
  }

  private static long plus(long time, long span) {
    return span > Long.MAX_VALUE / 2 ? Long.MAX_VALUE : time + span;
  }

  private void runWaiting() {
    for (RoomJob.Asked next; !isFull() && (next = waiting.poll()) != null; ) {
      answerInTime(next);
      membership.finishLeaves();
    }
  }

  private void answerInTime(RoomJob.Asked asked) {
    if (asked.deadline() >= loaded.now()) {
      askedAt = loaded.wallTime();
      answer(asked.source(), asked.relayed());
    }
  }

  private void answer(ChannelId source, RoomMessage.Request relayed) {
    String id = relayed.caller();
    RoomRequest request = relayed.request();
    RoomMember member = refresh(id, relayed.identity());
    loaded.handlers.traceHeaders = relayed.trace();
    if (request instanceof RoomRequest.Call call) {
      call(source, id, member, call);
      if (relayed.again()) {
        content.callers.expectStrays(id);
      }
    } else if (request instanceof RoomRequest.Join join) {
      membership.join(source, id, Objects.requireNonNull(relayed.identity()), join);
    } else if (request instanceof RoomRequest.Attach attach) {
      membership.attach(source, id, attach);
    } else if (request instanceof RoomRequest.Presence presence) {
      loaded.presenceTracker.setData(id, presence.data(), loaded.now());
    } else if (request instanceof RoomRequest.Detach) {
      loaded.presenceTracker.detach(id, source, loaded.now());
    } else if (request instanceof RoomRequest.Leave leave) {
      membership.leave(source, id, leave);
    } else if (request instanceof RoomRequest.Inspect) {
      reply(source, id, request.number(), describe(), null);
    } else if (member == null) {
      reply(source, id, request.number(), null, membership.refusal(id));
    } else if (request instanceof RoomRequest.History history) {
      PendingCommit.Range range = loaded.range(0, history.before(), history.limit());
      loaded.pending.lookups.add(new PendingCommit.Lookup(source, id, history.number(), range));
    } else if (request instanceof RoomRequest.Members page) {
      reply(
          source, id, page.number(), loaded.presenceTracker.page(page.after(), page.limit()), null);
    }
  }

  private @Nullable RoomMember refresh(String id, RoomMember.@Nullable Identity identity) {
    RoomMember member = content.members.get(id);
    if (member != null && identity != null && !identity.equals(member.identity())) {
      member = member.knownAs(identity);
      loaded.change(new RoomEffect.MemberSaved(member));
    }
    return member;
  }

  private void call(
      ChannelId source, String id, @Nullable RoomMember member, RoomRequest.Call call) {
    long number = call.number();
    CallDeduplicator callers = content.callers;
    MemoryBudget budget = nodeContext.memory().rooms;
    RoomRecord.Result known = callers.result(id, number);
    if (known != null) {
      reply(source, id, number, known.value(), known.error());
    } else if (!source.isServer(id) && !membership.mayCall(source, id, number)) {
      reply(source, id, number, null, membership.refusal(id));
    } else if (callers.isPast(id, number)) {
      reply(
          source, id, number, null, new NowException(ErrorCodes.NOT_SENT, "A later call has run"));
    } else if (!callers.acknowledge(id, Math.min(call.done(), number - 1))) {
      reply(source, id, number, null, RoomErrors.overloaded("Too many results are on their way"));
    } else if (callers.resultCount(id) >= FEW_RESULTS && !budget.isFairShare(callers.heapBytes())) {
      reply(source, id, number, null, budget.refuse("more unacknowledged results"));
    } else {
      HandlerRunner.Outcome outcome = loaded.handlers.call(call, member);
      loaded.accept(outcome);
      calls++;
      content.usedAt = askedAt;
      long timeout = Math.max(call.timeout(), nodeContext.options().getCallTimeout());
      callers.record(
          id,
          new RoomRecord.Result(number, outcome.value(), outcome.error()),
          askedAt + timeout + CallDeduplicator.MARGIN);
      // Even a call that only read waits for the store, which proves that this is still the owner.
      HandlerTransaction work = outcome.work();
      loaded.pending.mustCommit |= work == null || !work.onlySignalled();
      reply(source, id, number, outcome.value(), outcome.error());
    }
  }

  private void reply(
      ChannelId source,
      String id,
      long number,
      @Nullable EncodedValue value,
      @Nullable NowException error) {
    loaded.pending.charge(value == null ? 0 : value.size());
    loaded.pending.addOutput(source, new RoomOutput.Reply(id, number, value, error));
  }

  private EncodedValue describe() {
    Map<String, @Nullable Object> view = new LinkedHashMap<>();
    view.put("owner", nodeContext.self());
    view.put("seq", content.seq);
    view.put("posts", content.posts.last() + 1 - loaded.roomLog.firstPost());
    view.put("memberCount", content.members.size());
    view.put("members", loaded.presenceTracker.list(100));
    view.put("stateSize", content.size());
    view.put("state", content.shared.encoded());
    view.put("hiddenKeys", List.copyOf(content.hidden.root().keySet()));
    Map<String, Long> alarms = new LinkedHashMap<>();
    content.alarms.all().stream().limit(100).forEach(alarm -> alarms.put(alarm.key(), alarm.at()));
    view.put("alarms", alarms);
    // Read back, so that a caller on this node gets a plain tree that the room does not share.
    byte[] bytes = WireWriter.value(view);
    return new EncodedValue(WireReader.TRUSTED.value(bytes, 0, bytes.length));
  }
}
