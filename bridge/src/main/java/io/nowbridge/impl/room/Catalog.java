package io.nowbridge.impl.room;

import io.nowbridge.impl.app.Registry;
import io.nowbridge.impl.app.Scope;
import io.nowbridge.impl.protocol.RoomMessage;
import io.nowbridge.impl.store.RoomStore;
import io.nowbridge.impl.wire.Errors;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;

/** The code for rooms that this node's verticles registered. Used under the lock. */
final class Catalog {
  /** Every registration that may still have rooms. */
  private final List<RoomType> held = new ArrayList<>();

  /** Those that take more, by the type's name. */
  private final Map<String, Registry<RoomType>> open = new TreeMap<>();

  void add(RoomType type, long stamp) {
    if (held.stream().anyMatch(it -> it.scope() == type.scope() && it.name().equals(type.name()))) {
      throw Errors.badArgument("This server has rooms of the type " + type.name() + " already");
    }
    held.add(type);
    open.computeIfAbsent(type.name(), name -> new Registry<>())
        .add(type.scope(), type.name(), type, stamp);
  }

  /** Spreads the rooms of a type over the instances that registered it. */
  @Nullable RoomType typeOf(RoomStore.Key key) {
    Registry<RoomType> copies = open.get(key.type());
    Registry.Item<RoomType> item = copies == null ? null : copies.latest(null, key.id().hashCode());
    return item == null ? null : item.value();
  }

  boolean has(String type) {
    return held.stream().anyMatch(it -> it.name().equals(type));
  }

  Set<String> openTypes() {
    return new TreeSet<>(open.keySet());
  }

  List<RoomType> of(Scope scope) {
    return held.stream().filter(type -> type.scope() == scope).toList();
  }

  /** Whether an instance that is not closing has the same type. */
  boolean hasSuccessor(RoomType type) {
    return held.stream().anyMatch(it -> it.name().equals(type.name()) && !it.scope().closing);
  }

  /** Gives a registration no more rooms. Returns false if that was so already. */
  boolean shut(RoomType type) {
    Registry<RoomType> copies = open.get(type.name());
    if (copies == null
        || copies.each(type.scope(), 0).stream().noneMatch(it -> it.scope() == type.scope())) {
      return false;
    }
    copies.withdraw(type.scope());
    open.values().removeIf(Registry::isEmpty);
    return true;
  }

  void remove(Scope scope) {
    held.removeIf(type -> type.scope() == scope);
  }

  RoomMessage.Offer offer(String store) {
    return new RoomMessage.Offer(
        store, held.stream().map(RoomType::name).distinct().toList(), List.copyOf(open.keySet()));
  }
}
