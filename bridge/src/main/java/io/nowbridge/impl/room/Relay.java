package io.nowbridge.impl.room;

import io.nowbridge.NowException;
import io.nowbridge.impl.protocol.RoomMessage;
import io.nowbridge.impl.protocol.RoomRequest;
import io.nowbridge.impl.runtime.Answer;
import io.nowbridge.impl.runtime.Basics;
import io.nowbridge.impl.runtime.Trace;
import io.nowbridge.impl.session.Session;
import io.nowbridge.impl.store.RoomStore;
import io.nowbridge.impl.wire.Errors;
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
final class Relay implements Line.Exchange {
  private static final long SWEEP_INTERVAL = 50;

  /** An unused line stays this long, so that a run of calls needs only one. */
  private static final long LINGER = 1_000;

  private static final int MAX_OWN_CALLS = 200_000;

  private final Basics basics;
  private final Wires wires;
  private final Offers offers;
  private final Map<RoomStore.Key, Line> byKey = new LinkedHashMap<>();
  private final Map<Long, Line> byNumber = new HashMap<>();
  private final Map<String, Map<RoomStore.Key, Seat>> byClient = new HashMap<>();
  private final Set<Seat> busy = new LinkedHashSet<>();
  private final Map<Line, Long> unusedSince = new LinkedHashMap<>();
  private long lastLine;
  private long lastCall;
  private int ownCalls;
  private boolean sweepDue;

  Relay(Basics basics, Wires wires, Offers offers) {
    this.basics = basics;
    this.wires = wires;
    this.offers = offers;
  }

  int lineCount() {
    return byKey.size();
  }

  int ownCalls() {
    return ownCalls;
  }

  @Nullable Seat find(Session session, RoomStore.Key key) {
    return byClient.getOrDefault(session.id(), Map.of()).get(key);
  }

  /** The page's seat in a room; give it a ticket at once. Throws if the page has too many. */
  Seat seat(Session session, RoomStore.Key key, RoomRequest request) {
    Map<RoomStore.Key, Seat> seats =
        byClient.computeIfAbsent(session.id(), id -> new LinkedHashMap<>(2));
    Seat seat = seats.get(key);
    if (seat == null) {
      int limit = basics.options().getMaxRoomsPerClient();
      // On a new socket, a join must not take the place of a room that the page is in already.
      boolean mayBeMember =
          request instanceof RoomRequest.Attach
              || request instanceof RoomRequest.Leave
              || (request instanceof RoomRequest.Join join && join.isRepeat());
      if (seats.size() >= (mayBeMember ? 2L * limit : limit)) {
        // The page ends its calls with this code, and a member's may have run.
        String code = mayBeMember ? Errors.OUTCOME_UNKNOWN : "too_many_rooms";
        throw new NowException(code, "A client may be in " + limit + " rooms");
      }
      Line line = line(key);
      seat = new Seat(session.id(), new Screen(session, line.lines), line);
      seats.put(key, seat);
      line.seats.put(seat.caller, seat);
    }
    return seat;
  }

  void socketClosed(String client) {
    Map<RoomStore.Key, Seat> seats = byClient.remove(client);
    if (seats != null) {
      seats.values().forEach(Seat::abandon);
    }
  }

  /** Asks for this node's own code. The request is made from its number and {@code done}. */
  void ask(
      RoomStore.Key key,
      BiFunction<Long, Long, RoomRequest> make,
      long timeout,
      Trace trace,
      Answer answer) {
    if (ownCalls >= MAX_OWN_CALLS) {
      answer.fail(RoomErrors.overloaded(MAX_OWN_CALLS + " calls to rooms await an answer"));
      return;
    }
    Line line = line(key);
    Seat seat =
        line.seats.computeIfAbsent(Source.serverOf(basics.self()), id -> new Seat(id, null, line));
    long number = ++lastCall;
    ownCalls++;
    Ticket ticket =
        new Ticket(
            make.apply(number, seat.done(number)),
            basics.now() + timeout,
            (value, error) -> {
              ownCalls--;
              answer.settle(value, error);
            });
    ticket.trace = trace;
    seat.add(ticket);
    seat.clear(ticket, (value, error) -> seat.finish(ticket, value, error));
  }

  void told(String node, RoomMessage.Tell tell) {
    Line line = byNumber.get(tell.line());
    if (line != null && line.leadsTo(node)) {
      line.receive(tell.outputs());
    }
  }

  void closed(String node, RoomMessage.Closed closed) {
    Line line = byNumber.get(closed.line());
    if (line != null && line.leadsTo(node)) {
      close(line, closed.served(), closed.owner(), closed.refusal());
    }
  }

  void linkDown(String node) {
    byKey.values().stream()
        .filter(line -> line.leadsTo(node))
        .toList()
        .forEach(line -> close(line, true, null, null));
  }

  void stop() {
    List.copyOf(busy).forEach(Seat::abandon);
  }

  @Override
  public long renumber(Line line) {
    byNumber.remove(line.number);
    byNumber.put(++lastLine, line);
    return lastLine;
  }

  @Override
  public void changed(Line line, Seat seat) {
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
        unusedSince.put(line, basics.now());
        sweepSoon();
      }
    }
  }

  private void close(
      Line line, boolean served, @Nullable String owner, @Nullable NowException refusal) {
    if (line.seats.isEmpty()) {
      retire(line);
    } else {
      line.closed(served, owner, refusal);
    }
  }

  private Line line(RoomStore.Key key) {
    Line line = byKey.get(key);
    if (line == null) {
      line = new Line(key, basics, wires, offers, this);
      byKey.put(key, line);
      line.open(null);
    }
    unusedSince.remove(line);
    return line;
  }

  private void retire(Line line) {
    line.retire();
    byKey.remove(line.key);
    byNumber.remove(line.number);
    unusedSince.remove(line);
  }

  private void sweepSoon() {
    if (!sweepDue) {
      sweepDue = true;
      basics.turns().after(SWEEP_INTERVAL, this::sweep);
    }
  }

  private void sweep() {
    sweepDue = false;
    long now = basics.now();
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
