package io.nowbridge.impl.room.common;

import io.nowbridge.impl.protocol.RoomMessage;
import io.nowbridge.impl.runtime.LockAssertions;
import io.nowbridge.impl.store.RoomStore;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** Which nodes have the code of which rooms, and whom to try for a room. Used under the lock. */
public final class RoomTypeOffers {
  private final Map<String, RoomMessage.Offer> byNode = new TreeMap<>();
  private final Map<String, RoomMessage.Load> loads = new TreeMap<>();
  private final Set<String> everOffered = new HashSet<>();

  public void put(String node, RoomMessage.Offer offer) {
    assert LockAssertions.isExclusive();
    byNode.put(node, offer);
    everOffered.addAll(offer.types());
  }

  public void put(String peer, RoomMessage.Load load) {
    loads.put(peer, load);
  }

  public void forget(String node) {
    byNode.remove(node);
    loads.remove(node);
  }

  /** A copy of what the peers have last said of their loads. */
  public Map<String, RoomMessage.Load> loads() {
    return new TreeMap<>(loads);
  }

  public boolean isOpen(String node, String type) {
    RoomMessage.Offer offer = byNode.get(node);
    return offer != null && offer.open().contains(type);
  }

  public boolean wasEverOffered(String type) {
    return everOffered.contains(type);
  }

  /** Whether a node has announced that it does not run this type of room. */
  public boolean disclaims(String node, String type) {
    RoomMessage.Offer offer = byNode.get(node);
    return offer != null && !offer.types().contains(type);
  }

  public boolean isOpenElsewhere(String type, String self) {
    return byNode.entrySet().stream()
        .anyMatch(it -> !it.getKey().equals(self) && it.getValue().open().contains(type));
  }

  /** The version of a type that a node runs, which is 0 for a release without versions. */
  public long version(String node, String type) {
    RoomMessage.Offer offer = byNode.get(node);
    return offer == null ? Long.MAX_VALUE : offer.versions().getOrDefault(type, 0L);
  }

  /** Whether a node of a release without versions takes rooms of this type. */
  public boolean isOpenUnversioned(String type) {
    return byNode.values().stream()
        .anyMatch(it -> it.open().contains(type) && it.versions().isEmpty());
  }

  /** A node that runs rooms from another store, if there is one. */
  public @Nullable String nodeWithOtherStore(String store) {
    for (Map.Entry<String, RoomMessage.Offer> offer : byNode.entrySet()) {
      if (!offer.getValue().types().isEmpty() && !offer.getValue().store().equals(store)) {
        return offer.getKey();
      }
    }
    return null;
  }

  /**
   * The node with the highest score for a room, so that most rooms stay put as nodes change.
   *
   * @param version the lowest version of the type that will do
   */
  public @Nullable String choose(RoomStore.Key key, long version) {
    assert LockAssertions.isExclusive();
    long room = 31L * key.type().hashCode() + key.id().hashCode();
    String best = null;
    long highest = Long.MIN_VALUE;
    for (Map.Entry<String, RoomMessage.Offer> offer : byNode.entrySet()) {
      long score = mix(mix(room) + offer.getKey().hashCode());
      if (offer.getValue().open().contains(key.type())
          && score >= highest
          && version(offer.getKey(), key.type()) >= version) {
        best = offer.getKey();
        highest = score;
      }
    }
    return best;
  }

  private static long mix(long value) {
    long mixed = (value ^ (value >>> 32)) * 0x9e3779b97f4a7c15L;
    mixed = (mixed ^ (mixed >>> 29)) * 0x9e3779b97f4a7c15L;
    return mixed ^ (mixed >>> 32);
  }
}
