package io.nowbridge.impl.room.owner;

import io.nowbridge.impl.protocol.RoomMessage;
import io.nowbridge.impl.room.common.RoomMessenger;
import io.nowbridge.impl.room.common.RoomTypeOffers;
import io.nowbridge.impl.runtime.HandlerWatchdog;
import io.nowbridge.impl.runtime.LockAssertions;
import io.nowbridge.impl.runtime.NodeContext;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;

/**
 * Leaves this node's rooms to the other nodes while the {@link HandlerWatchdog} finds it stuck. A
 * type that no other node offers stays here. Used under the lock, on the watchdog's thread.
 *
 * <p>All rooms go, and not only those of the blocked thread, because the connections of the event
 * bus may be on that thread too.
 */
public final class StuckNodeHandover {
  private final NodeContext nodeContext;
  private final RoomMessenger messenger;
  private final RoomTypeOffers offers;
  private final RoomHosting hosting;

  public StuckNodeHandover(
      NodeContext nodeContext,
      RoomMessenger messenger,
      RoomTypeOffers offers,
      RoomHosting hosting) {
    this.nodeContext = nodeContext;
    this.messenger = messenger;
    this.offers = offers;
    this.hosting = hosting;
  }

  /** Repeats the offer each time, since a link that opens is greeted with all types. */
  public void review() {
    assert LockAssertions.isExclusive();
    OwnedRooms owned = hosting.owned;
    if (owned == null || nodeContext.guard().isStopped()) {
      return;
    }
    RoomMessage.Offer all = hosting.catalog.offer(owned.store().identity());
    Set<String> declined = new TreeSet<>();
    if (nodeContext.watchdog().problem() != null) {
      all.types().stream()
          .filter(type -> offers.isOpenElsewhere(type, nodeContext.self()))
          .forEach(declined::add);
    }
    RoomMessage.Offer offer =
        new RoomMessage.Offer(
            all.store(),
            without(all.types(), declined),
            without(all.open(), declined),
            all.versions());
    offers.put(nodeContext.self(), offer);
    messenger.tellPeers(offer);
    owned.decline(declined);
  }

  private static List<String> without(List<String> types, Set<String> declined) {
    return types.stream().filter(type -> !declined.contains(type)).toList();
  }
}
