package io.nowbridge.impl.room.common;

import io.nowbridge.impl.app.PerInstanceRegistry;
import io.nowbridge.impl.app.VerticleScope;
import io.nowbridge.impl.protocol.RoomMessage;
import io.nowbridge.impl.runtime.LockAssertions;
import io.nowbridge.impl.store.RoomStore;
import io.nowbridge.impl.wire.ErrorCodes;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** The code for rooms that this node's verticles registered. Used under the lock. */
public final class RoomTypeRegistry {
  /** Every registration that may still have rooms. */
  private final List<RoomType> held = new ArrayList<>();

  /** The registrations that take new rooms, by the type's name. */
  private final Map<String, PerInstanceRegistry<RoomType>> open = new TreeMap<>();

  /** The types that take no rooms yet, because nodes that know no versions still run them. */
  private final Set<String> heldBack = new TreeSet<>();

  public void add(RoomType type, long stamp) {
    assert LockAssertions.isExclusive();
    if (held.stream().anyMatch(it -> it.scope() == type.scope() && it.name().equals(type.name()))) {
      throw ErrorCodes.badArgument("This server has rooms of the type " + type.name() + " already");
    }
    held.add(type);
    open.computeIfAbsent(type.name(), name -> new PerInstanceRegistry<>())
        .add(type.scope(), type.name(), type, stamp);
  }

  /** Spreads the rooms of a type over the instances that registered it. */
  public @Nullable RoomType typeOf(RoomStore.Key key) {
    PerInstanceRegistry<RoomType> copies = open.get(key.type());
    PerInstanceRegistry.Item<RoomType> item =
        copies == null || heldBack.contains(key.type())
            ? null
            : copies.latest(null, key.id().hashCode());
    return item == null ? null : item.value();
  }

  public boolean has(String type) {
    return held.stream().anyMatch(it -> it.name().equals(type));
  }

  public Set<String> openTypes() {
    Set<String> types = new TreeSet<>(open.keySet());
    types.removeAll(heldBack);
    return types;
  }

  public void holdBack(String type) {
    heldBack.add(type);
  }

  /**
   * Lets the types that were held back take rooms, as far as they may. Says whether any now does.
   */
  public boolean stopHoldingBack(Predicate<String> mustWait) {
    return heldBack.removeIf(mustWait.negate());
  }

  public List<RoomType> of(VerticleScope scope) {
    return held.stream().filter(type -> type.scope() == scope).toList();
  }

  /** Whether an instance that is not closing has the same type. */
  public boolean hasSuccessor(RoomType type) {
    return held.stream().anyMatch(it -> it.name().equals(type.name()) && !it.scope().closing);
  }

  /** Gives a registration no more rooms. Returns false if that was so already. */
  public boolean shut(RoomType type) {
    PerInstanceRegistry<RoomType> copies = open.get(type.name());
    if (copies == null
        || copies.each(type.scope(), 0).stream().noneMatch(it -> it.scope() == type.scope())) {
      return false;
    }
    copies.withdraw(type.scope());
    open.values().removeIf(PerInstanceRegistry::isEmpty);
    return true;
  }

  public void remove(VerticleScope scope) {
    assert LockAssertions.isExclusive();
    held.removeIf(type -> type.scope() == scope);
  }

  public RoomMessage.Offer offer(String store) {
    // Of two deployments, the later takes the new rooms.
    Map<String, Long> versions = new LinkedHashMap<>();
    held.forEach(type -> versions.put(type.name(), (long) type.options().getVersion()));
    return new RoomMessage.Offer(
        store, List.copyOf(versions.keySet()), List.copyOf(openTypes()), versions);
  }
}
