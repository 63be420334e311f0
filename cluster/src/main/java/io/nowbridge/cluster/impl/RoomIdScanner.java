package io.nowbridge.cluster.impl;

import static java.util.concurrent.CompletableFuture.completedFuture;

import com.hazelcast.partition.PartitionService;
import com.hazelcast.query.Predicate;
import com.hazelcast.query.Predicates;
import io.nowbridge.impl.store.RoomStore;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletionStage;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Lists the rooms of a type by partition, and within one by id. A page scans only the keys of the
 * partitions that it reaches. An index would lack the rooms that earlier releases store, and would
 * slow the making of every room. For one thread.
 */
final class RoomIdScanner {
  private static final int MAX_PARTITIONS_AT_ONCE = 32;

  /** A head may hold a snapshot, so few are read at once. */
  private static final int HEADS_AT_ONCE = 64;

  private record Position(int partition, String id) {}

  private static final Comparator<Position> ORDER =
      Comparator.comparingInt(Position::partition).thenComparing(Position::id);

  private final BackedUpMap map;
  private final RoomHeads heads;
  private final PartitionService partitions;

  /** A query names a partition by any key that belongs to it. */
  private final Map<Integer, Integer> keyByPartition = new HashMap<>();

  RoomIdScanner(BackedUpMap map, RoomHeads heads, PartitionService partitions) {
    this.map = map;
    this.heads = heads;
    this.partitions = partitions;
    int count = partitions.getPartitions().size();
    for (int key = 0; keyByPartition.size() < count; key++) {
      keyByPartition.putIfAbsent(partitions.getPartition(key).getPartitionId(), key);
    }
  }

  CompletionStage<List<String>> ids(String type, @Nullable String after, int limit) {
    Position start =
        after == null ? new Position(-1, "") : position(new RoomStore.Key(type, after));
    Page page = new Page(type, start, limit);
    return page.scan(Math.max(0, start.partition()), 1).thenApply(done -> page.found);
  }

  CompletionStage<Set<String>> types() {
    return addTypes(0, new HashSet<>());
  }

  private CompletionStage<Set<String>> addTypes(int from, Set<String> found) {
    int until = Math.min(keyByPartition.size(), from + MAX_PARTITIONS_AT_ONCE);
    if (from >= until) {
      return completedFuture(found);
    }
    String anyHead = RoomHeads.key(new RoomStore.Key("", ""));
    Predicate<String, byte[]> query =
        keysIn(from, until, anyHead.substring(0, anyHead.length() - 1));
    return map.query(
            all -> all.keySet(query).stream().map(key -> RoomKeys.room(key).type()).toList())
        .thenAccept(found::addAll)
        .thenCompose(added -> addTypes(until, found));
  }

  /** Matches the keys with a prefix, in a range of partitions. */
  private Predicate<String, byte[]> keysIn(int from, int until, String prefix) {
    Set<Integer> keys =
        IntStream.range(from, until).mapToObj(keyByPartition::get).collect(Collectors.toSet());
    int last = prefix.length() - 1;
    String beyond = prefix.substring(0, last) + (char) (prefix.charAt(last) + 1);
    return Predicates.multiPartitionPredicate(keys, Predicates.between("__key", prefix, beyond));
  }

  private Position position(RoomStore.Key room) {
    return new Position(
        partitions.getPartition(RoomKeys.partitionKey(room)).getPartitionId(), room.id());
  }

  private final class Page {
    final List<String> found = new ArrayList<>();
    private final String type;
    private final Position after;
    private final int limit;

    Page(String type, Position after, int limit) {
      this.type = type;
      this.after = after;
      this.limit = limit;
    }

    /** Each step takes twice as many partitions, so that a rare type needs few queries. */
    CompletionStage<Void> scan(int from, int count) {
      int until = Math.min(keyByPartition.size(), from + count);
      if (from >= until || found.size() >= limit) {
        return completedFuture(null);
      }
      Predicate<String, byte[]> query =
          keysIn(from, until, RoomHeads.key(new RoomStore.Key(type, "")));
      return map.query(all -> following(all.keySet(query)))
          .thenCompose(this::addThoseWithEntries)
          .thenCompose(added -> scan(until, Math.min(MAX_PARTITIONS_AT_ONCE, 2 * count)));
    }

    private List<String> following(Set<String> mapKeys) {
      return mapKeys.stream()
          .map(key -> position(RoomKeys.room(key)))
          .filter(position -> ORDER.compare(position, after) > 0)
          .sorted(ORDER)
          .map(Position::id)
          .toList();
    }

    private CompletionStage<Void> addThoseWithEntries(List<String> ids) {
      int count = Math.min(ids.size(), Math.min(HEADS_AT_ONCE, limit - found.size()));
      if (count == 0) {
        return completedFuture(null);
      }
      return AsyncLoops.<String, Boolean>each(ids.subList(0, count), this::hasEntry)
          .thenCompose(
              stored -> {
                IntStream.range(0, count)
                    .filter(stored::get)
                    .mapToObj(ids::get)
                    .forEach(found::add);
                return addThoseWithEntries(ids.subList(count, ids.size()));
              });
    }

    private CompletionStage<Boolean> hasEntry(String id) {
      return heads
          .load(new RoomStore.Key(type, id))
          .thenApply(head -> head != null && head.lastEntry() > 0);
    }
  }
}
