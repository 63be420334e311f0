package io.nowbridge.cluster.impl;

import static java.util.concurrent.CompletableFuture.completedFuture;

import io.nowbridge.impl.store.RoomStore;
import io.nowbridge.impl.store.RoomStore.Post;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletionStage;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The older items of one {@link StoredSeries}, in values named by the number of their first item.
 *
 * <p>A chunk is made only from the tail of a head that was stored, by a rule that looks at nothing
 * else. Whoever writes it therefore writes the same bytes, and an owner that has been replaced can
 * do no harm. No chunk crosses the end of a block, so any item is found from its block's start.
 */
final class SeriesChunks {
  private static final String LOG = "log";
  private static final String POSTS = "posts";
  private static final int BLOCK = 32;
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

  /** Appends items, then drops those below a number or before a time. */
  CompletionStage<Change> change(
      StoredSeries old, List<Post> added, long keepFrom, long keepSince) {
    long start = added.isEmpty() ? old.end() : added.get(0).number();
    if (start != old.end() && old.first() < old.end()) {
      throw new IllegalArgumentException("Expected number " + old.end() + ", not " + start);
    }
    boolean seal = StoredSeries.size(old.tail()) > MAX_TAIL_BYTES && keepFrom < old.end();
    List<Post> tail = seal ? added : Stream.concat(old.tail().stream(), added.stream()).toList();
    long end = start + added.size();
    StoredSeries grown =
        old.first() < old.end() ? old.withTail(tail, end) : StoredSeries.ofTail(tail, end);
    return store(seal ? old.tail() : List.of())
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

  CompletionStage<Void> drop(long from, long until) {
    if (from >= until) {
      return completedFuture(null);
    }
    return map.take(key(from)).thenCompose(chunk -> drop(after(from, items(chunk)), until));
  }

  private CompletionStage<?> store(List<Post> items) {
    List<List<Post>> chunks = new ArrayList<>();
    for (int from = 0; from < items.size(); ) {
      long number = items.get(from).number();
      int until = (int) Math.min(items.size(), from + nextBlock(number) - number);
      chunks.add(items.subList(from, until));
      from = until;
    }
    return AsyncLoops.each(
        chunks,
        chunk ->
            map.set(
                key(chunk.get(0).number()),
                StoredSeries.write(chunk, ByteBuffer.allocate(StoredSeries.size(chunk))).array()));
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
              long end = after(start, chunk);
              Post first = chunk.stream().filter(kept).findFirst().orElse(null);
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
              found.addAll(chunk);
              return walk(after(start, chunk), until, found);
            });
  }

  private CompletionStage<List<Post>> load(long start) {
    return map.get(key(start)).thenApply(SeriesChunks::items);
  }

  private String key(long start) {
    return RoomKeys.of(prefix + start, room);
  }

  private static List<Post> items(byte @Nullable [] chunk) {
    return chunk == null ? List.of() : StoredSeries.readItems(ByteBuffer.wrap(chunk));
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
