package io.nowbridge.impl.room.relay;

import io.nowbridge.NowException;
import io.nowbridge.impl.protocol.RoomMember;
import io.nowbridge.impl.protocol.RoomMessage;
import io.nowbridge.impl.protocol.RoomMessageEncoder;
import io.nowbridge.impl.protocol.RoomOutput;
import io.nowbridge.impl.room.common.RoomErrors;
import io.nowbridge.impl.room.common.RoomMessenger;
import io.nowbridge.impl.room.common.RoomType;
import io.nowbridge.impl.room.common.RoomTypeOffers;
import io.nowbridge.impl.runtime.LockAssertions;
import io.nowbridge.impl.runtime.NodeContext;
import io.nowbridge.impl.session.EncodedMessage;
import io.nowbridge.impl.store.RoomStore;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * This node's connection to the owner of one room, shared by all its callers. When the room moves,
 * the channel reopens, attaches its members again and repeats what has no answer. Used under the
 * lock.
 */
final class RoomChannel implements RelayedCaller.Channel {
  private static final int QUICK_TRIES = 3;
  private static final long RETRY = 100;
  private static final long RETRY_REFUSED = 1_000;

  /** A type that nobody has is given this long to appear, as when a node is just starting. */
  private static final long UNKNOWN_TYPE_WAIT = 1_000;

  /** The node's table of channels. */
  interface Registry {
    /** Gives the channel a new number, under which its messages arrive. */
    long renumber(RoomChannel channel);

    void changed(RoomChannel channel, RelayedCaller caller);
  }

  final RoomStore.Key key;
  final RoomMessageEncoder lines;
  final Map<String, RelayedCaller> callers = new LinkedHashMap<>(2);

  /** It is never used twice, so pages know the room by it too, as its alias. */
  long number;

  private final NodeContext nodeContext;
  private final RoomMessenger messenger;
  private final RoomTypeOffers offers;
  private final Registry registry;
  private final TurnFanOut turns;
  private final long madeAt;
  private @Nullable String node;

  /** The lowest version of the type that can run the room, as far as is known. */
  private long version;

  private int tries;
  private boolean retired;

  RoomChannel(
      RoomStore.Key key,
      NodeContext nodeContext,
      RoomMessenger messenger,
      RoomTypeOffers offers,
      Registry registry) {
    this.key = key;
    this.lines = new RoomMessageEncoder(key.type(), key.id());
    this.nodeContext = nodeContext;
    this.messenger = messenger;
    this.offers = offers;
    this.registry = registry;
    this.turns = new TurnFanOut(lines, nodeContext.memory().rooms);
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
  public boolean takesOneWayCalls() {
    return node == null || messenger.readsTables(node);
  }

  @Override
  public long admitCompactMember() {
    turns.forgetPaths();
    return number;
  }

  @Override
  public void send(String id, RoomMember.@Nullable Identity identity, PendingRequest pending) {
    assert LockAssertions.isExclusive();
    messenger.send(
        Objects.requireNonNull(node),
        new RoomMessage.Request(
            number,
            id,
            identity,
            pending.request,
            pending.mayHaveRun,
            pending.unchecked,
            pending.trace.headers()));
  }

  @Override
  public void changed(RelayedCaller caller) {
    registry.changed(this, caller);
  }

  void open(@Nullable String owner) {
    if (retired) {
      return;
    }
    String target = owner != null && messenger.reaches(owner) ? owner : offers.choose(key, version);
    if (target == null) {
      // A node of a lower version says whether the room still needs a higher one.
      version = 0;
      target = offers.choose(key, 0);
    }
    if (target == null || !messenger.reaches(target)) {
      if (!offers.wasEverOffered(key.type()) && nodeContext.now() - madeAt >= UNKNOWN_TYPE_WAIT) {
        refuse(
            RoomErrors.noSuchRoom(
                RoomType.isDirectory(key.type()) ? RoomType.listedBy(key) : key.type()));
      }
      nodeContext.guard().after(RETRY, () -> open(null));
      return;
    }
    node = target;
    number = registry.renumber(this);
    messenger.send(target, new RoomMessage.Open(number, key.type(), key.id(), version));
    List<RelayedCaller> all = List.copyOf(callers.values());
    // Members go first, because one that is reset would miss what earlier calls have sent.
    all.forEach(RelayedCaller::reattach);
    all.forEach(caller -> caller.sender.flush());
  }

  void closed(RoomMessage.Closed closed) {
    boolean served = closed.served();
    String owner = closed.owner();
    NowException refusal = closed.refusal();
    version = Math.max(version, closed.version());
    // A release without tables cannot load a room that has them, but a later one can.
    if (node != null && !messenger.readsTables(node) && RoomErrors.isCannotLoad(refusal)) {
      version = Math.max(version, 1);
      refusal = null;
    }
    node = null;
    callers.values().forEach(caller -> caller.interrupted(served));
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

  /** Closes the channel for good. */
  void retire() {
    retired = true;
    turns.forgetPaths();
    if (node != null) {
      messenger.send(node, new RoomMessage.Close(number));
    }
  }

  void receive(List<RoomOutput> outputs) {
    assert LockAssertions.isExclusive();
    tries = 0;
    for (RoomOutput output : outputs) {
      if (output instanceof RoomOutput.Personal personal) {
        RelayedCaller caller = callers.get(personal.caller());
        if (caller != null) {
          caller.receive(personal);
        }
      } else if (output instanceof RoomOutput.Turn turn) {
        turns.show(turn, callers.values(), number);
      } else if (output instanceof RoomOutput.Signal signal) {
        EncodedMessage message = EncodedMessage.of(lines.signal(signal));
        forEachMember(cursor -> cursor.deliver(message));
      } else if (output instanceof RoomOutput.Presence presence) {
        EncodedMessage message = EncodedMessage.of(lines.presence(presence));
        forEachMember(cursor -> cursor.session.deliver(message));
      }
    }
  }

  private void refuse(NowException refusal) {
    List.copyOf(callers.values()).forEach(caller -> caller.refuse(refusal));
  }

  private void forEachMember(Consumer<MemberCursor> action) {
    for (RelayedCaller caller : callers.values()) {
      if (caller.cursor != null && caller.cursor.live) {
        action.accept(caller.cursor);
      }
    }
  }
}
