package io.nowbridge.cluster.impl;

import static io.nowbridge.impl.store.NameEscaping.escape;
import static java.util.concurrent.CompletableFuture.completedFuture;

import com.hazelcast.query.Predicate;
import com.hazelcast.query.Predicates;
import io.nowbridge.impl.store.RoomStore;
import io.nowbridge.impl.store.RoomStore.Owner;
import java.util.HexFormat;
import java.util.List;
import java.util.concurrent.CompletionStage;
import org.jspecify.annotations.Nullable;

/**
 * Finds rooms by their owner, or by their time to wake if they have none, in a sorted map. Each of
 * its keys is called a mark. A mark is added before the head that it describes is written, and
 * deleted after that head is replaced. So the index may have outdated marks but never lacks one,
 * and readers check each against the head.
 */
final class RoomOwnerWakeIndex {
  static final String SORTED_BY = "__key";

  private static final byte[] NOTHING = new byte[0];

  /** Sorts after the digits of any hold. */
  private static final String LAST_HOLD = "~";

  private final BackedUpMap marks;

  RoomOwnerWakeIndex(BackedUpMap marks) {
    this.marks = marks;
  }

  static boolean describes(String mark, @Nullable RoomHead head) {
    return mark.equals(mark(RoomKeys.room(mark), head));
  }

  /** Of a room without an owner, as text that sorts by time. */
  static String wakeTime(String mark) {
    return RoomKeys.parts(mark)[2];
  }

  CompletionStage<?> add(RoomStore.Key room, @Nullable RoomHead head) {
    String mark = mark(room, head);
    return mark == null ? completedFuture(null) : marks.set(mark, NOTHING);
  }

  CompletionStage<?> remove(RoomStore.Key room, @Nullable RoomHead head) {
    String mark = mark(room, head);
    return mark == null ? completedFuture(null) : marks.delete(mark);
  }

  CompletionStage<List<String>> ownedBy(String node) {
    return marks.query(map -> List.copyOf(map.keySet(range(owned(node), owned(node) + LAST_HOLD))));
  }

  /**
   * Whether any of these types has a mark up to a time. A query costs much, even if it is empty.
   */
  CompletionStage<Boolean> hasDue(List<String> types, long time) {
    Predicate<?, ?>[] ranges =
        types.stream()
            .map(type -> range(asleep(type, Long.MIN_VALUE), asleep(type, time) + LAST_HOLD))
            .toArray(Predicate<?, ?>[]::new);
    Predicate<String, byte[]> first =
        Predicates.pagingPredicate(Predicates.<String, byte[]>or(ranges), 1);
    return marks.query(map -> !map.keySet(first).isEmpty());
  }

  /** The earliest marks of a type up to a time, in order, that follow the given one. */
  CompletionStage<List<String>> due(String type, long time, @Nullable String after, int limit) {
    String from = after == null ? asleep(type, Long.MIN_VALUE) : after + '\0';
    Predicate<String, byte[]> page =
        Predicates.pagingPredicate(range(from, asleep(type, time) + LAST_HOLD), limit);
    return marks.query(map -> map.keySet(page).stream().sorted().toList());
  }

  private static @Nullable String mark(RoomStore.Key room, @Nullable RoomHead head) {
    if (head == null) {
      return null;
    }
    Owner owner = head.owner();
    if (owner == null && head.wakeAt() == Long.MAX_VALUE) {
      return null;
    }
    String place = owner == null ? asleep(room.type(), head.wakeAt()) : owned(owner.node());
    return RoomKeys.of(place + head.hold(), room);
  }

  private static String owned(String node) {
    return "owned/" + escape(node) + '/';
  }

  /** With its sign bit flipped, a time sorts as text the way it does as a number. */
  private static String asleep(String type, long time) {
    return "asleep/" + escape(type) + '/' + HexFormat.of().toHexDigits(time ^ Long.MIN_VALUE) + '/';
  }

  private static Predicate<String, byte[]> range(String from, String to) {
    return Predicates.between(SORTED_BY, from, to);
  }
}
