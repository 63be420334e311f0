package io.nowbridge.impl.room.relay;

import io.nowbridge.NowException;
import io.nowbridge.impl.protocol.RoomLines;
import io.nowbridge.impl.protocol.RoomMember;
import io.nowbridge.impl.protocol.RoomMessage;
import io.nowbridge.impl.protocol.RoomOutput;
import io.nowbridge.impl.room.common.RoomErrors;
import io.nowbridge.impl.room.common.RoomMessenger;
import io.nowbridge.impl.room.common.RoomTypeOffers;
import io.nowbridge.impl.runtime.NodeContext;
import io.nowbridge.impl.session.EncodedMessage;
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
final class RoomChannel implements RelayedCaller.Exit {
  private static final int QUICK_TRIES = 3;
  private static final long RETRY = 100;
  private static final long RETRY_REFUSED = 1_000;

  /** A type that nobody has is given this long to appear, as when a node is just starting. */
  private static final long TYPE_PATIENCE = 1_000;

  /** What all lines of a node share. */
  interface Exchange {
    /** Gives the line a new number, under which its messages arrive. */
    long renumber(RoomChannel line);

    void changed(RoomChannel line, RelayedCaller seat);
  }

  final RoomStore.Key key;
  final RoomLines lines;
  final Map<String, RelayedCaller> seats = new LinkedHashMap<>(2);
  long number;

  private final NodeContext nodeContext;
  private final RoomMessenger messenger;
  private final RoomTypeOffers offers;
  private final Exchange exchange;
  private final long madeAt;
  private @Nullable String node;
  private int tries;
  private boolean retired;

  RoomChannel(
      RoomStore.Key key,
      NodeContext nodeContext,
      RoomMessenger messenger,
      RoomTypeOffers offers,
      Exchange exchange) {
    this.key = key;
    this.lines = new RoomLines(key.type(), key.id());
    this.nodeContext = nodeContext;
    this.messenger = messenger;
    this.offers = offers;
    this.exchange = exchange;
    this.madeAt = nodeContext.now();
  }

  boolean leadsTo(String other) {
    return other.equals(node);
  }

  @Override
  public boolean isOpen() {
    return node != null;
  }

  @Override
  public void send(String caller, RoomMember.@Nullable Who who, PendingRequest ticket) {
    messenger.send(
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
  public void changed(RelayedCaller seat) {
    exchange.changed(this, seat);
  }

  void open(@Nullable String owner) {
    if (retired) {
      return;
    }
    String target = owner != null && messenger.reaches(owner) ? owner : offers.choose(key);
    if (target == null || !messenger.reaches(target)) {
      if (!offers.wasEverOffered(key.type()) && nodeContext.now() - madeAt >= TYPE_PATIENCE) {
        refuse(RoomErrors.noSuchRoom(key.type()));
      }
      nodeContext.guard().after(RETRY, () -> open(null));
      return;
    }
    node = target;
    number = exchange.renumber(this);
    messenger.send(target, new RoomMessage.Open(number, key.type(), key.id()));
    List.copyOf(seats.values()).forEach(RelayedCaller::reconnect);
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
      nodeContext.guard().after(pause, () -> open(owner));
    }
  }

  void retire() {
    retired = true;
    if (node != null) {
      messenger.send(node, new RoomMessage.HangUp(number));
    }
  }

  void receive(List<RoomOutput> outputs) {
    tries = 0;
    for (RoomOutput output : outputs) {
      if (output instanceof RoomOutput.Personal personal) {
        RelayedCaller seat = seats.get(personal.caller());
        if (seat != null) {
          seat.receive(personal, nodeContext.now());
        }
      } else if (output instanceof RoomOutput.Turn turn) {
        show(turn);
      } else if (output instanceof RoomOutput.Signal signal) {
        showAll(EncodedMessage.of(lines.signal(signal)));
      } else if (output instanceof RoomOutput.Presence presence) {
        showAll(EncodedMessage.of(lines.presence(presence)));
      }
    }
  }

  private void refuse(NowException refusal) {
    List.copyOf(seats.values()).forEach(seat -> seat.refuse(refusal));
  }

  private void showAll(EncodedMessage message) {
    for (RelayedCaller seat : seats.values()) {
      if (seat.cursor != null && seat.cursor.live) {
        seat.cursor.session.deliver(message);
      }
    }
  }

  /** Encodes a turn once, and once more for each member that it sends something of its own. */
  private void show(RoomOutput.Turn turn) {
    Set<String> addressees = turn.addressees();
    EncodedMessage common = encode(turn, null);
    long lastPost = turn.lastPost();
    for (RelayedCaller seat : seats.values()) {
      if (seat.cursor != null && seat.cursor.live) {
        EncodedMessage message =
            addressees.contains(seat.caller) ? encode(turn, seat.caller) : common;
        seat.cursor.show(turn, lastPost, message);
      }
    }
  }

  private @Nullable EncodedMessage encode(RoomOutput.Turn turn, @Nullable String member) {
    byte[] line = lines.turn(turn, member);
    return line == null ? null : EncodedMessage.of(line);
  }
}
