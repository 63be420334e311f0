package io.nowbridge.impl.room.actor;

import io.nowbridge.NowException;
import io.nowbridge.impl.protocol.KeyedResult;
import io.nowbridge.impl.protocol.RoomLogEntry;
import io.nowbridge.impl.protocol.RoomMember;
import io.nowbridge.impl.protocol.RoomMessage;
import io.nowbridge.impl.protocol.RoomOutput;
import io.nowbridge.impl.protocol.RoomRequest;
import io.nowbridge.impl.room.common.ChannelId;
import io.nowbridge.impl.room.common.InternalCall;
import io.nowbridge.impl.room.common.RoomErrors;
import io.nowbridge.impl.room.history.PostRange;
import io.nowbridge.impl.room.task.RoomTasks;
import io.nowbridge.impl.runtime.MemoryBudget;
import io.nowbridge.impl.runtime.NodeContext;
import io.nowbridge.impl.value.InspectorSearchFilter;
import io.nowbridge.impl.wire.EncodedValue;
import io.nowbridge.impl.wire.ErrorCodes;
import io.nowbridge.impl.wire.Path;
import io.nowbridge.impl.wire.WireJsonReader;
import io.nowbridge.impl.wire.WireJsonWriter;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** Answers one request of a page or a node, and adds what it did to the pending commit. */
final class RequestHandler {
  /** A caller may leave this many results unacknowledged even when the node is short of memory. */
  private static final int FEW_RESULTS = 8;

  final InternalCallHandler internal;

  private final LoadedRoom loaded;
  private final PersistentState content;
  private final MembershipHandler membership;
  private final NodeContext nodeContext;
  private long calls;

  RequestHandler(LoadedRoom loaded, MembershipHandler membership, NodeContext nodeContext) {
    this.loaded = loaded;
    this.content = loaded.content;
    this.membership = membership;
    this.nodeContext = nodeContext;
    this.internal = new InternalCallHandler(loaded, membership);
  }

  /** How many calls have run since this was last asked. */
  long takeCallCount() {
    long count = calls;
    calls = 0;
    return count;
  }

  void answer(ChannelId source, RoomMessage.Request relayed) {
    String id = relayed.caller();
    RoomRequest request = relayed.request();
    RoomMember member = refresh(id, relayed.identity());
    loaded.handlers.traceHeaders = relayed.trace();
    if (request instanceof RoomRequest.Call call && call.isOneWay()) {
      runOneWay(source, id, member, call);
    } else if (request instanceof RoomRequest.Call call) {
      InternalCall kind = source.isServer(id) ? InternalCall.of(call.path()) : null;
      if (kind != null && kind != InternalCall.FOR_TASK && kind != InternalCall.KEYED) {
        answerInternal(source, id, kind, call);
        return;
      }
      call(source, id, member, call, kind);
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
    } else if (request instanceof RoomRequest.Leave && loaded.handlers.refusal != null) {
      // The member stays, as one that is away, until onLeave can run.
      loaded.presenceTracker.detach(id, source, loaded.now());
      reply(source, id, request.number(), null, null);
    } else if (request instanceof RoomRequest.Leave leave) {
      membership.leave(source, id, leave);
    } else if (request instanceof RoomRequest.Inspect inspect) {
      reply(source, id, request.number(), describe(inspect.memberFilter()), null);
    } else if (member == null && !source.isServer(id)) {
      reply(source, id, request.number(), null, membership.refusal(id));
    } else if (request instanceof RoomRequest.History history) {
      PostRange range = loaded.range(0, history.before(), history.limit());
      loaded.pending.lookups.add(new PendingCommit.Lookup(source, id, history.number(), range));
    } else if (request instanceof RoomRequest.Members page) {
      reply(
          source, id, page.number(), loaded.presenceTracker.page(page.after(), page.limit()), null);
    }
  }

  private @Nullable RoomMember refresh(String id, RoomMember.@Nullable Identity identity) {
    RoomMember member = content.members.get(id);
    if (member != null && identity != null && !identity.equals(member.identity())) {
      RoomMember before = member;
      member = before.knownAs(identity);
      loaded.identify(before, member);
    }
    return member;
  }

  private void answerInternal(
      ChannelId source, String id, InternalCall kind, RoomRequest.Call call) {
    try {
      Object result = internal.answer(source.node(), kind, call.args());
      reply(source, id, call.number(), new EncodedValue(result), null);
    } catch (NowException e) {
      reply(source, id, call.number(), null, e);
    }
  }

  private HandlerRunner.Outcome runForTask(RoomRequest.Call call) {
    Path path = call.path().drop(InternalCall.FOR_TASK.path.size());
    if (!loaded.features.tasks.isCurrent(path.key(0), path.key(1))) {
      return new HandlerRunner.Outcome(null, new EncodedValue(null), RoomTasks.cancelled());
    }
    return runWrapped(call, path);
  }

  /** Runs, as server code, the function that follows the two keys at the start of a path. */
  private HandlerRunner.Outcome runWrapped(RoomRequest.Call call, Path path) {
    return loaded.handlers.call(
        new RoomRequest.Call(call.number(), path.drop(2), call.args(), 0, 0), "", null);
  }

  /**
   * Nobody repeats a one-way call, so it needs no record, and no commit unless it changes
   * something. One from the member's earlier socket is dropped, since later calls may have
   * overtaken it.
   */
  private void runOneWay(
      ChannelId source, String id, @Nullable RoomMember member, RoomRequest.Call call) {
    PresenceTracker.Attachment attachment = loaded.presenceTracker.find(id);
    if (member == null || attachment == null || !source.equals(attachment.source)) {
      return;
    }
    HandlerRunner.Outcome outcome = loaded.handlers.call(call, id, member);
    loaded.accept(outcome);
    calls++;
    if (outcome.error() != null) {
      reply(source, id, 0, null, outcome.error());
    }
  }

  /** The outcome has no work left to accept, since the key must be saved right after that. */
  private HandlerRunner.Outcome runKeyed(RoomRequest.Call call) {
    Path path = call.path().drop(InternalCall.KEYED.path.size());
    IdempotencyKeys keys = loaded.features.keys;
    try {
      KeyedResult known = keys.check(path.key(0), path.key(1));
      if (known != null) {
        return new HandlerRunner.Outcome(null, new EncodedValue(known.value()), known.error());
      }
    } catch (NowException refusal) {
      return new HandlerRunner.Outcome(null, new EncodedValue(null), refusal);
    }
    HandlerRunner.Outcome outcome = runWrapped(call, path);
    loaded.accept(outcome);
    keys.record(path.key(0), path.key(1), outcome.value().value(), outcome.error());
    return new HandlerRunner.Outcome(null, outcome.value(), outcome.error());
  }

  private void call(
      ChannelId source,
      String id,
      @Nullable RoomMember member,
      RoomRequest.Call call,
      @Nullable InternalCall kind) {
    long number = call.number();
    CallDeduplicator callers = content.callers;
    MemoryBudget budget = nodeContext.memory().rooms;
    RoomLogEntry.Result known = callers.result(id, number);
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
      HandlerRunner.Outcome outcome =
          kind == null
              ? loaded.handlers.call(call, member == null ? "" : id, member)
              : kind == InternalCall.KEYED ? runKeyed(call) : runForTask(call);
      loaded.accept(outcome);
      calls++;
      content.usedAt = loaded.wallTime();
      long timeout = Math.max(call.timeout(), nodeContext.options().getCallTimeout());
      callers.record(
          id,
          new RoomLogEntry.Result(number, outcome.value(), outcome.error()),
          content.usedAt + timeout + CallDeduplicator.MARGIN);
      HandlerTransaction work = outcome.work();
      if (work == null || !work.onlySignalled()) {
        loaded.pending.hasResults = true;
        loaded.unsaved.changed(loaded.now());
      }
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

  private EncodedValue describe(String memberFilter) {
    Map<String, @Nullable Object> view = new LinkedHashMap<>();
    view.put("owner", nodeContext.self());
    view.put("seq", content.seq);
    view.put("posts", content.posts.last() + 1 - loaded.roomLog.firstPost());
    view.put("memberCount", content.members.size());
    List<Object> members =
        loaded.presenceTracker.matching(InspectorSearchFilter.containing(memberFilter));
    view.put("matchingMembers", members.size());
    view.put("members", members.stream().limit(RoomRequest.MAX_ITEMS).toList());
    view.put("stateSize", content.size());
    view.put("state", content.shared.encoded());
    view.put("hiddenKeys", List.copyOf(content.hidden.root().keySet()));
    Map<String, Long> alarms = new LinkedHashMap<>();
    content.alarms.all().stream().limit(100).forEach(alarm -> alarms.put(alarm.key(), alarm.at()));
    view.put("alarms", alarms);
    view.put("version", Math.max(1, content.tables.number(AfterLoadHandlers.VERSION)));
    view.put("unsentTells", loaded.features.outbox.unsentCount());
    view.put("tasks", loaded.features.tasks.describe(100));
    view.put("summary", loaded.features.listing.summary());
    // Read back, so that a caller on this node gets a plain tree that the room does not share.
    byte[] bytes = WireJsonWriter.value(view);
    return new EncodedValue(WireJsonReader.TRUSTED.value(bytes, 0, bytes.length));
  }
}
