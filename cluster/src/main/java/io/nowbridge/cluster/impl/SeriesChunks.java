package io.nowbridge.cluster.impl;

import static java.util.concurrent.CompletableFuture.completedFuture;

import io.nowbridge.impl.store.RoomStore;
import io.nowbridge.impl.store.RoomStore.Amendment;
import io.nowbridge.impl.store.RoomStore.Post;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.CompletionStage;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The older items of one {@link StoredSeries}, in values named by the number of their first item.
 *
 * <p>A chunk is made only from the tail of a head that was stored, by a rule that looks at nothing
 * else, so whoever makes it writes the same bytes. It changes only by compare-and-set, and only as
 * a stored head says. An owner that has been replaced can therefore do no harm. No chunk crosses
 * the end of a block, so any item is found from its block's start.
 */
final class SeriesChunks {
  private static final String LOG = "log";
  private static final String POSTS = "posts";
  private static final int BLOCK = 32;
  private static final int DROPPED_AT_ONCE = 256;
  private static final int MAX_TAIL_BYTES = 2_048;

  /** A changed series. Once its head is stored, the chunks in the given range are garbage. */
  record Change(StoredSeries series, long dropFrom, long dropUntil) {}

  private final BackedUpMap map;
  private final RoomStore.Key room;
  private final String prefix;

  private SeriesChunks(BackedUpMap map, RoomStore.Key room, String kind, RoomHead head) {
    this.map = map;
    this.room = room;
    this.prefix = kind + '/' + head.life() + '/';
  }

  static SeriesChunks ofLog(BackedUpMap map, RoomStore.Key room, RoomHead head) {
    return new SeriesChunks(map, room, LOG, head);
  }

  static SeriesChunks ofPosts(BackedUpMap map, RoomStore.Key room, RoomHead head) {
    return new SeriesChunks(map, room, POSTS, head);
  }

  static boolean isChunk(String mapKey) {
    return mapKey.startsWith(LOG + '/') || mapKey.startsWith(POSTS + '/');
  }

  static boolean isGarbage(String mapKey, @Nullable RoomHead head) {
    String[] parts = RoomKeys.parts(mapKey);
    return head == null
        || head.life() != Long.parseLong(parts[1])
        || Long.parseLong(parts[2])
            < (parts[0].equals(LOG) ? head.log() : head.posts()).oldestChunk();
  }

  /** A full tail becomes chunks with the next commit, exactly as it is. */
  private static boolean isFull(List<Post> tail) {
    return StoredSeries.size(tail) > MAX_TAIL_BYTES;
  }

  /**
   * Appends items, then drops those below a number or before a time.
   *
   * @param amendments are made only in the tail, and only if it is not full
   * @param isCurrent says whether the head that has this series is still the room's
   */
  CompletionStage<Change> change(
      StoredSeries old,
      List<Post> added,
      List<Amendment> amendments,
      long keepFrom,
      long keepSince,
      Supplier<CompletionStage<Boolean>> isCurrent) {
    long start = added.isEmpty() ? old.end() : added.get(0).number();
    if (start != old.end() && old.first() < old.end()) {
      throw new IllegalArgumentException("Expected number " + old.end() + ", not " + start);
    }
    boolean seal = isFull(old.tail()) && keepFrom < old.end();
    List<Post> staying = seal ? List.of() : Chunk.amend(old.tail(), Chunk.byNumber(amendments));
    List<Post> tail = Stream.concat(staying.stream(), added.stream()).toList();
    long end = start + added.size();
    StoredSeries grown =
        old.first() < old.end() ? old.withTail(tail, end) : StoredSeries.ofTail(tail, end);
    return store(seal ? old.tail() : List.of(), isCurrent)
        .thenCompose(stored -> trim(grown, Math.max(keepFrom, grown.first()), keepSince))
        .thenApply(
            next ->
                new Change(
                    next, grown.oldestChunk(), Math.min(next.oldestChunk(), grown.tailStart())));
  }

  /** The items in a range. If chunks are missing, only those after the last gap. */
  CompletionStage<List<Post>> read(StoredSeries series, long from, long until) {
    long chunksUntil = Math.min(until, series.tailStart());
    List<Long> starts = new ArrayList<>();
    if (from < chunksUntil) {
      for (long at = startFor(series, from); at < chunksUntil; at = nextBlock(at)) {
        starts.add(at);
      }
    }
    return AsyncLoops.<Long, List<Post>>each(
            starts, at -> walk(at, Math.min(chunksUntil, nextBlock(at)), new ArrayList<>()))
        .thenApply(
            blocks -> {
              List<Post> items =
                  Stream.concat(blocks.stream().flatMap(List::stream), series.tail().stream())
                      .filter(item -> item.number() >= from && item.number() < until)
                      .toList();
              int whole = items.size();
              while (whole > 0
                  && items.get(whole - 1).number() == until - 1 - (items.size() - whole)) {
                whole--;
              }
              return items.subList(whole, items.size());
            });
  }

  /** Names every item, which is cheaper than to read each chunk to see where the next starts. */
  CompletionStage<Void> drop(long from, long until) {
    if (from >= until) {
      return completedFuture(null);
    }
    long end = Math.min(until, from + DROPPED_AT_ONCE);
    return map.deleteAll(LongStream.range(from, end).mapToObj(this::key).toList())
        .thenCompose(deleted -> drop(end, until));
  }

  /** Writes the amendments that a stored head holds into the chunks. It may be repeated. */
  CompletionStage<?> amend(RoomHead head) {
    Map<Long, byte[]> amendments = Chunk.byNumber(head.pending());
    Map<Long, Long> lastByStart = new TreeMap<>();
    head.pending().forEach(it -> lastByStart.put(startFor(head.posts(), it.number()), it.number()));
    return AsyncLoops.each(
        List.copyOf(lastByStart.entrySet()),
        block ->
            update(
                block.getKey(),
                block.getValue(),
                chunk -> chunk.amended(amendments, head.lastEntry())));
  }

  /** Erases the trimmed items that share the oldest chunk with kept ones. */
  CompletionStage<?> eraseTrimmed(StoredSeries series) {
    return update(series.oldestChunk(), series.first() - 1, chunk -> chunk.erased(series.first()));
  }

  /** Changes the chunks from a start up to an item. A change that gives null is skipped. */
  private CompletionStage<Void> update(
      long start, long last, Function<Chunk, @Nullable Chunk> change) {
    if (start > last) {
      return completedFuture(null);
    }
    return map.get(key(start))
        .thenCompose(
            bytes -> {
              Chunk chunk = Chunk.of(bytes);
              Chunk next = change.apply(chunk);
              CompletionStage<Boolean> done =
                  bytes == null || next == null
                      ? completedFuture(true)
                      : map.replace(key(start), bytes, next.toBytes());
              return done.thenCompose(
                  won -> update(won ? after(start, chunk.items()) : start, last, change));
            });
  }

  private CompletionStage<?> store(List<Post> items, Supplier<CompletionStage<Boolean>> isCurrent) {
    List<List<Post>> chunks = new ArrayList<>();
    for (int from = 0; from < items.size(); ) {
      long number = items.get(from).number();
      int until = (int) Math.min(items.size(), from + nextBlock(number) - number);
      chunks.add(items.subList(from, until));
      from = until;
    }
    return AsyncLoops.each(
        chunks,
        chunk -> create(key(chunk.get(0).number()), new Chunk(chunk, 0, 0).toBytes(), isCurrent));
  }

  private CompletionStage<Void> create(
      String key, byte[] bytes, Supplier<CompletionStage<Boolean>> isCurrent) {
    return map.create(key, bytes)
        .thenCompose(created -> created ? completedFuture(true) : overwrite(key, bytes, isCurrent))
        .thenCompose(done -> done ? completedFuture(null) : create(key, bytes, isCurrent));
  }

  /**
   * While the head is current, a chunk in the way is from an attempt that may lack its backup, or
   * from the other side of a split. Otherwise it may have amendments, and the commit fails anyway.
   */
  private CompletionStage<Boolean> overwrite(
      String key, byte[] bytes, Supplier<CompletionStage<Boolean>> isCurrent) {
    return map.get(key)
        .thenCompose(
            found ->
                found == null
                    ? completedFuture(false)
                    : isCurrent
                        .get()
                        .thenCompose(
                            current ->
                                current ? map.replace(key, found, bytes) : completedFuture(true)));
  }

  private CompletionStage<StoredSeries> trim(StoredSeries series, long from, long since) {
    if (from < series.oldestChunkEnd() && series.firstAt() >= since) {
      return completedFuture(
          new StoredSeries(
              series.oldestChunk(),
              series.oldestChunkEnd(),
              from,
              series.firstAt(),
              series.end(),
              series.tail()));
    }
    long start = from < series.tailStart() ? startFor(series, from) : series.tailStart();
    return keepFromFirst(series, start, item -> item.number() >= from && item.at() >= since);
  }

  private CompletionStage<StoredSeries> keepFromFirst(
      StoredSeries series, long start, Predicate<Post> kept) {
    if (start >= series.tailStart()) {
      return completedFuture(
          StoredSeries.ofTail(
              series.tail().stream().dropWhile(kept.negate()).toList(), series.end()));
    }
    return load(start)
        .thenCompose(
            chunk -> {
              long end = after(start, chunk.items());
              Post first = chunk.items().stream().filter(kept).findFirst().orElse(null);
              return first == null
                  ? keepFromFirst(series, end, kept)
                  : completedFuture(
                      new StoredSeries(
                          start, end, first.number(), first.at(), series.end(), series.tail()));
            });
  }

  private CompletionStage<List<Post>> walk(long start, long until, List<Post> found) {
    if (start >= until) {
      return completedFuture(found);
    }
    return load(start)
        .thenCompose(
            chunk -> {
              found.addAll(chunk.unerased());
              return walk(after(start, chunk.items()), until, found);
            });
  }

  private CompletionStage<Chunk> load(long start) {
    return map.get(key(start)).thenApply(Chunk::of);
  }

  private String key(long start) {
    return RoomKeys.of(prefix + start, room);
  }

  /** Past a missing chunk, the next that can be found starts a block. */
  private static long after(long start, List<Post> chunk) {
    return chunk.isEmpty() ? nextBlock(start) : start + chunk.size();
  }

  private static long startFor(StoredSeries series, long number) {
    return Math.max(series.oldestChunk(), nextBlock(number) - BLOCK);
  }

  private static long nextBlock(long number) {
    return (Math.floorDiv(number, BLOCK) + 1) * BLOCK;
  }
}
