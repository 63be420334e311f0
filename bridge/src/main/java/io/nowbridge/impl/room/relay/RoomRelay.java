package io.nowbridge.impl.room.relay;

import io.nowbridge.NowException;
import io.nowbridge.impl.protocol.RoomMessage;
import io.nowbridge.impl.protocol.RoomRequest;
import io.nowbridge.impl.room.common.ChannelId;
import io.nowbridge.impl.room.common.RoomErrors;
import io.nowbridge.impl.room.common.RoomMessenger;
import io.nowbridge.impl.room.common.RoomTypeOffers;
import io.nowbridge.impl.runtime.Answer;
import io.nowbridge.impl.runtime.NodeContext;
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
 * The lines from this node to rooms, for its pages and its own code. It holds nothing that a page
 * cannot give another node again. Used under the lock.
 */
public final class RoomRelay implements RoomChannel.Exchange {
  private static final long SWEEP_INTERVAL = 50;

  /** An unused line stays this long, so that a run of calls needs only one. */
  private static final long LINGER = 1_000;

  private static final int MAX_OWN_CALLS = 200_000;

  private final NodeContext nodeContext;
  private final RoomMessenger messenger;
  private final RoomTypeOffers offers;
  private final Map<RoomStore.Key, RoomChannel> byKey = new LinkedHashMap<>();
  private final Map<Long, RoomChannel> byNumber = new HashMap<>();
  private final Map<String, Map<RoomStore.Key, RelayedCaller>> byClient = new HashMap<>();
  private final Set<RelayedCaller> busy = new LinkedHashSet<>();
  private final Map<RoomChannel, Long> unusedSince = new LinkedHashMap<>();
  private long lastLine;
  private long lastCall;
  private int ownCalls;
  private boolean sweepDue;

  public RoomRelay(NodeContext nodeContext, RoomMessenger messenger, RoomTypeOffers offers) {
    this.nodeContext = nodeContext;
    this.messenger = messenger;
    this.offers = offers;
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

  /** The page's seat in a room; give it a ticket at once. Throws if the page has too many. */
  RelayedCaller seat(Session session, RoomStore.Key key, RoomRequest request) {
    Map<RoomStore.Key, RelayedCaller> seats =
        byClient.computeIfAbsent(session.id(), id -> new LinkedHashMap<>(2));
    RelayedCaller seat = seats.get(key);
    if (seat == null) {
      int limit = nodeContext.options().getMaxRoomsPerClient();
      // On a new socket, a join must not take the place of a room that the page is in already.
      boolean mayBeMember =
          request instanceof RoomRequest.Attach
              || request instanceof RoomRequest.Leave
              || (request instanceof RoomRequest.Join join && join.isRepeat());
      if (seats.size() >= (mayBeMember ? 2L * limit : limit)) {
        // The page ends its calls with this code, and a member's may have run.
        String code = mayBeMember ? ErrorCodes.OUTCOME_UNKNOWN : "too_many_rooms";
        throw new NowException(code, "A client may be in " + limit + " rooms");
      }
      RoomChannel line = line(key);
      seat = new RelayedCaller(session.id(), new MemberCursor(session, line.lines), line);
      seats.put(key, seat);
      line.seats.put(seat.caller, seat);
    }
    return seat;
  }

  public void socketClosed(String client) {
    Map<RoomStore.Key, RelayedCaller> seats = byClient.remove(client);
    if (seats != null) {
      seats.values().forEach(RelayedCaller::abandon);
    }
  }

  /** Asks for this node's own code. The request is made from its number and {@code done}. */
  public void ask(
      RoomStore.Key key,
      BiFunction<Long, Long, RoomRequest> make,
      long timeout,
      TraceSpan trace,
      Answer answer) {
    if (ownCalls >= MAX_OWN_CALLS) {
      answer.fail(RoomErrors.overloaded(MAX_OWN_CALLS + " calls to rooms await an answer"));
      return;
    }
    RoomChannel line = line(key);
    RelayedCaller seat =
        line.seats.computeIfAbsent(
            ChannelId.serverOf(nodeContext.self()), id -> new RelayedCaller(id, null, line));
    long number = ++lastCall;
    ownCalls++;
    PendingRequest ticket =
        new PendingRequest(
            make.apply(number, seat.done(number)),
            nodeContext.now() + timeout,
            (value, error) -> {
              ownCalls--;
              answer.settle(value, error);
            });
    ticket.trace = trace;
    seat.add(ticket);
    seat.clear(ticket, (value, error) -> seat.finish(ticket, value, error));
  }

  public void told(String node, RoomMessage.Tell tell) {
    RoomChannel line = byNumber.get(tell.line());
    if (line != null && line.leadsTo(node)) {
      line.receive(tell.outputs());
    }
  }

  public void closed(String node, RoomMessage.Closed closed) {
    RoomChannel line = byNumber.get(closed.line());
    if (line != null && line.leadsTo(node)) {
      close(line, closed.served(), closed.owner(), closed.refusal());
    }
  }

  public void linkDown(String node) {
    byKey.values().stream()
        .filter(line -> line.leadsTo(node))
        .toList()
        .forEach(line -> close(line, true, null, null));
  }

  public void stop() {
    List.copyOf(busy).forEach(RelayedCaller::abandon);
  }

  @Override
  public long renumber(RoomChannel line) {
    byNumber.remove(line.number);
    byNumber.put(++lastLine, line);
    return lastLine;
  }

  @Override
  public void changed(RoomChannel line, RelayedCaller seat) {
    if (seat.isBusy()) {
      busy.add(seat);
      sweepSoon();
      return;
    }
    busy.remove(seat);
    if (seat.isVacant() && line.seats.remove(seat.caller, seat)) {
      byClient.computeIfPresent(
          seat.caller,
          (id, seats) -> seats.remove(line.key, seat) && seats.isEmpty() ? null : seats);
      if (line.seats.isEmpty()) {
        unusedSince.put(line, nodeContext.now());
        sweepSoon();
      }
    }
  }

  private void close(
      RoomChannel line, boolean served, @Nullable String owner, @Nullable NowException refusal) {
    if (line.seats.isEmpty()) {
      retire(line);
    } else {
      line.closed(served, owner, refusal);
    }
  }

  private RoomChannel line(RoomStore.Key key) {
    RoomChannel line = byKey.get(key);
    if (line == null) {
      line = new RoomChannel(key, nodeContext, messenger, offers, this);
      byKey.put(key, line);
      line.open(null);
    }
    unusedSince.remove(line);
    return line;
  }

  private void retire(RoomChannel line) {
    line.retire();
    byKey.remove(line.key);
    byNumber.remove(line.number);
    unusedSince.remove(line);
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
    List.copyOf(busy).forEach(seat -> seat.sweep(now));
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
