package io.nowbridge.impl.room;

import io.nowbridge.NowException;
import io.nowbridge.impl.protocol.RoomLines;
import io.nowbridge.impl.protocol.RoomMember;
import io.nowbridge.impl.protocol.RoomMessage;
import io.nowbridge.impl.protocol.RoomOutput;
import io.nowbridge.impl.runtime.Basics;
import io.nowbridge.impl.session.Message;
import io.nowbridge.impl.store.RoomStore;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * This node's way to one room, wherever it lives. When the room moves, the line follows, attaches
 * its members again and repeats what has no answer. Used under the lock.
 */
final class Line implements Seat.Exit {
  private static final int QUICK_TRIES = 3;
  private static final long RETRY = 100;
  private static final long RETRY_REFUSED = 1_000;

  /** A type that nobody has is given this long to appear, as when a node is just starting. */
  private static final long TYPE_PATIENCE = 1_000;

  /** What all lines of a node share. */
  interface Exchange {
    /** Gives the line a new number, under which its messages arrive. */
    long renumber(Line line);

    void changed(Line line, Seat seat);
  }

  final RoomStore.Key key;
  final RoomLines lines;
  final Map<String, Seat> seats = new LinkedHashMap<>(2);
  long number;

  private final Basics basics;
  private final Wires wires;
  private final Offers offers;
  private final Exchange exchange;
  private final long madeAt;
  private @Nullable String node;
  private int tries;
  private boolean retired;

  Line(RoomStore.Key key, Basics basics, Wires wires, Offers offers, Exchange exchange) {
    this.key = key;
    this.lines = new RoomLines(key.type(), key.id());
    this.basics = basics;
    this.wires = wires;
    this.offers = offers;
    this.exchange = exchange;
    this.madeAt = basics.now();
  }

  boolean leadsTo(String other) {
    return other.equals(node);
  }

  @Override
  public boolean isOpen() {
    return node != null;
  }

  @Override
  public void send(String caller, RoomMember.@Nullable Who who, Ticket ticket) {
    wires.send(
        Objects.requireNonNull(node),
        new RoomMessage.Ask(
            number,
            caller,
            who,
            ticket.request,
            ticket.again,
            ticket.unchecked,
            ticket.trace.headers()));
  }

  @Override
  public void changed(Seat seat) {
    exchange.changed(this, seat);
  }

  void open(@Nullable String owner) {
    if (retired) {
      return;
    }
    String target = owner != null && wires.reaches(owner) ? owner : offers.choose(key);
    if (target == null || !wires.reaches(target)) {
      if (!offers.wasEverOffered(key.type()) && basics.now() - madeAt >= TYPE_PATIENCE) {
        refuse(RoomErrors.noSuchRoom(key.type()));
      }
      basics.turns().after(RETRY, () -> open(null));
      return;
    }
    node = target;
    number = exchange.renumber(this);
    wires.send(target, new RoomMessage.Open(number, key.type(), key.id()));
    List.copyOf(seats.values()).forEach(Seat::reconnect);
  }

  void closed(boolean served, @Nullable String owner, @Nullable NowException refusal) {
    node = null;
    seats.values().forEach(seat -> seat.interrupted(served));
    if (refusal != null) {
      refuse(refusal);
    }
    if (refusal == null && ++tries <= QUICK_TRIES) {
      open(owner);
    } else {
      long pause = refusal == null ? Math.min(RETRY + 5L * tries, RETRY_REFUSED) : RETRY_REFUSED;
      basics.turns().after(pause, () -> open(owner));
    }
  }

  void retire() {
    retired = true;
    if (node != null) {
      wires.send(node, new RoomMessage.HangUp(number));
    }
  }

  void receive(List<RoomOutput> outputs) {
    tries = 0;
    for (RoomOutput output : outputs) {
      if (output instanceof RoomOutput.Personal personal) {
        Seat seat = seats.get(personal.caller());
        if (seat != null) {
          seat.receive(personal, basics.now());
        }
      } else if (output instanceof RoomOutput.Turn turn) {
        show(turn);
      } else if (output instanceof RoomOutput.Signal signal) {
        showAll(Message.of(lines.signal(signal)));
      } else if (output instanceof RoomOutput.Presence presence) {
        showAll(Message.of(lines.presence(presence)));
      }
    }
  }

  private void refuse(NowException refusal) {
    List.copyOf(seats.values()).forEach(seat -> seat.refuse(refusal));
  }

  private void showAll(Message message) {
    for (Seat seat : seats.values()) {
      if (seat.screen != null && seat.screen.live) {
        seat.screen.session.deliver(message);
      }
    }
  }

  /** Encodes a turn once, and once more for each member that it sends something of its own. */
  private void show(RoomOutput.Turn turn) {
    Set<String> addressees = turn.addressees();
    Message common = encode(turn, null);
    long lastPost = turn.lastPost();
    for (Seat seat : seats.values()) {
      if (seat.screen != null && seat.screen.live) {
        Message message = addressees.contains(seat.caller) ? encode(turn, seat.caller) : common;
        seat.screen.show(turn, lastPost, message);
      }
    }
  }

  private @Nullable Message encode(RoomOutput.Turn turn, @Nullable String member) {
    byte[] line = lines.turn(turn, member);
    return line == null ? null : Message.of(line);
  }
}
