package io.nowbridge.impl.room.relay;

import io.nowbridge.NowException;
import io.nowbridge.impl.protocol.RoomMessage;
import io.nowbridge.impl.protocol.RoomRequest;
import io.nowbridge.impl.room.common.ChannelId;
import io.nowbridge.impl.room.common.RoomErrors;
import io.nowbridge.impl.room.common.RoomMessenger;
import io.nowbridge.impl.room.common.RoomTypeOffers;
import io.nowbridge.impl.runtime.LockAssertions;
import io.nowbridge.impl.runtime.MemoryBudget;
import io.nowbridge.impl.runtime.NodeContext;
import io.nowbridge.impl.runtime.ResultCallback;
import io.nowbridge.impl.runtime.TraceSpan;
import io.nowbridge.impl.session.Session;
import io.nowbridge.impl.store.RoomStore;
import io.nowbridge.impl.wire.ErrorCodes;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.BiFunction;
import org.jspecify.annotations.Nullable;

/**
 * This node's channels to rooms, for its pages and its own code. It holds nothing that a page could
 * not send again to another node. Used under the lock.
 */
public final class RoomRelay implements RoomChannel.Registry {
  private static final long SWEEP_INTERVAL = 50;

  /** An unused channel stays this long, so that a run of calls needs only one. */
  private static final long LINGER = 1_000;

  private static final int MAX_OWN_CALLS = 200_000;
  private static final int HEAP_PER_CHANNEL = 640;
  private static final int HEAP_PER_CALLER = 768;

  private final NodeContext nodeContext;
  private final RoomMessenger messenger;
  private final RoomTypeOffers offers;
  private final MemoryBudget budget;
  private final Map<RoomStore.Key, RoomChannel> byKey = new LinkedHashMap<>();
  private final Map<Long, RoomChannel> byNumber = new HashMap<>();
  private final Map<String, Map<RoomStore.Key, RelayedCaller>> byClient = new HashMap<>();
  private final Set<RelayedCaller> busy = new LinkedHashSet<>();
  private final Map<RoomChannel, Long> unusedSince = new LinkedHashMap<>();
  private long lastChannel;
  private long lastCall;
  private int ownCalls;
  private boolean sweepDue;

  public RoomRelay(NodeContext nodeContext, RoomMessenger messenger, RoomTypeOffers offers) {
    this.nodeContext = nodeContext;
    this.messenger = messenger;
    this.offers = offers;
    this.budget = nodeContext.memory().rooms;
  }

  public int lineCount() {
    return byKey.size();
  }

  public int ownCalls() {
    return ownCalls;
  }

  @Nullable RelayedCaller find(Session session, RoomStore.Key key) {
    return byClient.getOrDefault(session.id(), Map.of()).get(key);
  }

  /** The room that has this alias, if the page gets its turns just now. */
  RoomStore.@Nullable Key roomOf(Session session, long alias) {
    RoomChannel channel = byNumber.get(alias);
    RelayedCaller caller = channel == null ? null : channel.callers.get(session.id());
    return channel != null && caller != null && caller.cursor != null && caller.cursor.live
        ? channel.key
        : null;
  }

  /** Finds or makes a page's caller; add a request at once. Throws if it is in too many rooms. */
  RelayedCaller callerFor(Session session, String type, String id, RoomRequest request) {
    RelayedCaller known = find(session, new RoomStore.Key(type, id));
    return known != null ? known : addCaller(session, RoomErrors.checkKey(type, id), request);
  }

  private RelayedCaller addCaller(Session session, RoomStore.Key key, RoomRequest request) {
    Map<RoomStore.Key, RelayedCaller> callers =
        byClient.computeIfAbsent(session.id(), id -> new LinkedHashMap<>(2));
    int limit = nodeContext.options().getMaxRoomsPerClient();
    // On a new socket, a join must not take the place of a room that the page is in already.
    boolean mayBeMember =
        request instanceof RoomRequest.Attach
            || request instanceof RoomRequest.Leave
            || (request instanceof RoomRequest.Join join && join.isRepeat());
    if (callers.size() >= (mayBeMember ? 2L * limit : limit)) {
      // The page ends its calls with this code, and a member's may have run.
      String code = mayBeMember ? ErrorCodes.OUTCOME_UNKNOWN : "too_many_rooms";
      throw new NowException(code, "A client may be in " + limit + " rooms");
    }
    if (!mayBeMember && !budget.fits(HEAP_PER_CALLER)) {
      throw budget.refuse("more members of rooms");
    }
    budget.add(HEAP_PER_CALLER);
    RoomChannel channel = channel(key);
    RelayedCaller caller =
        new RelayedCaller(
            session.id(),
            new MemberCursor(session, channel.lines, nodeContext.counters()),
            nodeContext,
            channel);
    callers.put(key, caller);
    channel.callers.put(caller.id, caller);
    return caller;
  }

  public List<RoomStore.Key> joinedBy(String client) {
    return byClient.getOrDefault(client, Map.of()).entrySet().stream()
        .filter(room -> room.getValue().cursor != null && room.getValue().cursor.isMember())
        .map(Map.Entry::getKey)
        .toList();
  }

  public void socketClosed(String client) {
    Map<RoomStore.Key, RelayedCaller> callers = byClient.remove(client);
    if (callers != null) {
      callers.values().forEach(RelayedCaller::abandon);
    }
  }

  /**
   * Sends a request of this node's own code. The request is made from its number and {@code done}.
   *
   * @param unchecked whether it is made for a page that no interceptor of the application has seen
   */
  public void submit(
      RoomStore.Key key,
      BiFunction<Long, Long, RoomRequest> make,
      long timeout,
      TraceSpan trace,
      boolean unchecked,
      ResultCallback answer) {
    assert LockAssertions.isExclusive();
    if (ownCalls >= MAX_OWN_CALLS) {
      answer.fail(RoomErrors.overloaded(MAX_OWN_CALLS + " calls to rooms await an answer"));
      return;
    }
    RoomChannel channel = channel(key);
    RelayedCaller caller =
        channel.callers.computeIfAbsent(
            ChannelId.serverOf(nodeContext.self()),
            id -> new RelayedCaller(id, null, nodeContext, channel));
    long number = ++lastCall;
    ownCalls++;
    PendingRequest pending =
        new PendingRequest(
            make.apply(number, caller.done(number)),
            nodeContext.now() + timeout,
            (value, error) -> {
              ownCalls--;
              answer.settle(value, error);
            });
    pending.trace = trace;
    pending.unchecked = unchecked;
    caller.add(pending);
    caller.approve(pending, (value, error) -> caller.finish(pending, value, error));
  }

  public void receiveOutputs(String node, RoomMessage.Outputs published) {
    RoomChannel channel = byNumber.get(published.channel());
    if (channel != null && channel.leadsTo(node)) {
      channel.receive(published.outputs());
    }
  }

  public void closed(String node, RoomMessage.Closed closed) {
    RoomChannel channel = byNumber.get(closed.channel());
    if (channel != null && channel.leadsTo(node)) {
      close(channel, closed);
    }
  }

  public void linkDown(String node) {
    byKey.values().stream()
        .filter(channel -> channel.leadsTo(node))
        .toList()
        .forEach(
            channel -> close(channel, new RoomMessage.Closed(channel.number, true, null, null, 0)));
  }

  public void stop() {
    List.copyOf(busy).forEach(RelayedCaller::abandon);
  }

  @Override
  public long renumber(RoomChannel channel) {
    byNumber.remove(channel.number);
    byNumber.put(++lastChannel, channel);
    return lastChannel;
  }

  @Override
  public void changed(RoomChannel channel, RelayedCaller caller) {
    if (caller.isBusy()) {
      busy.add(caller);
      sweepSoon();
      return;
    }
    busy.remove(caller);
    if (caller.isUnused() && channel.callers.remove(caller.id, caller)) {
      budget.add(caller.cursor == null ? 0 : -HEAP_PER_CALLER);
      byClient.computeIfPresent(
          caller.id,
          (id, callers) ->
              callers.remove(channel.key, caller) && callers.isEmpty() ? null : callers);
      if (channel.callers.isEmpty()) {
        unusedSince.put(channel, nodeContext.now());
        sweepSoon();
      }
    }
  }

  private void close(RoomChannel channel, RoomMessage.Closed closed) {
    if (channel.callers.isEmpty()) {
      retire(channel);
    } else {
      channel.closed(closed);
    }
  }

  private RoomChannel channel(RoomStore.Key key) {
    RoomChannel channel = byKey.get(key);
    if (channel == null) {
      channel = new RoomChannel(key, nodeContext, messenger, offers, this);
      byKey.put(key, channel);
      budget.add(HEAP_PER_CHANNEL);
      channel.open(null);
    }
    unusedSince.remove(channel);
    return channel;
  }

  private void retire(RoomChannel channel) {
    channel.retire();
    budget.add(byKey.remove(channel.key) == null ? 0 : -HEAP_PER_CHANNEL);
    byNumber.remove(channel.number);
    unusedSince.remove(channel);
  }

  private void sweepSoon() {
    if (!sweepDue) {
      sweepDue = true;
      nodeContext.guard().after(SWEEP_INTERVAL, this::sweep);
    }
  }

  private void sweep() {
    sweepDue = false;
    long now = nodeContext.now();
    List.copyOf(busy).forEach(RelayedCaller::expire);
    unusedSince.entrySet().stream()
        .takeWhile(unused -> now - unused.getValue() >= LINGER)
        .map(Map.Entry::getKey)
        .toList()
        .forEach(this::retire);
    if (!busy.isEmpty() || !unusedSince.isEmpty()) {
      sweepSoon();
    }
  }
}
