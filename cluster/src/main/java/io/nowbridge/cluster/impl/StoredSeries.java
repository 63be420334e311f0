package io.nowbridge.cluster.impl;

import io.nowbridge.impl.store.RoomStore.Post;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;

/**
 * A room's log or its history, as its head describes it. The newest items are in the head itself,
 * as the tail; older ones are in {@link SeriesChunks}. An entry of the log is an item of time 0.
 *
 * @param oldestChunk the number at which the oldest chunk starts; with none, where the tail does
 * @param oldestChunkEnd no more than the number after that chunk
 * @param first the oldest item that is kept
 * @param firstAt no later than that item's time
 * @param end the number after the newest item
 */
record StoredSeries(
    long oldestChunk, long oldestChunkEnd, long first, long firstAt, long end, List<Post> tail) {
  static final StoredSeries EMPTY = ofTail(List.of(), 1);

  private static final int ITEM_OVERHEAD = Long.BYTES + Integer.BYTES;

  /** A series that has no chunks. */
  static StoredSeries ofTail(List<Post> tail, long end) {
    long first = end - tail.size();
    return new StoredSeries(first, first, first, Long.MIN_VALUE, end, tail);
  }

  long tailStart() {
    return end - tail.size();
  }

  boolean isInChunk(long number) {
    return number >= first && number < tailStart();
  }

  StoredSeries withTail(List<Post> newTail, long newEnd) {
    return new StoredSeries(oldestChunk, oldestChunkEnd, first, firstAt, newEnd, newTail);
  }

  int size() {
    return 5 * Long.BYTES + size(tail);
  }

  void writeTo(ByteBuffer out) {
    out.putLong(oldestChunk).putLong(oldestChunkEnd).putLong(first).putLong(firstAt).putLong(end);
    write(tail, out);
  }

  static StoredSeries readFrom(ByteBuffer in) {
    return new StoredSeries(
        in.getLong(), in.getLong(), in.getLong(), in.getLong(), in.getLong(), readItems(in));
  }

  static int size(List<Post> items) {
    int size = ITEM_OVERHEAD;
    for (Post item : items) {
      size += ITEM_OVERHEAD + item.bytes().length;
    }
    return size;
  }

  static ByteBuffer write(List<Post> items, ByteBuffer out) {
    out.putLong(items.isEmpty() ? 0 : items.get(0).number()).putInt(items.size());
    items.forEach(item -> out.putLong(item.at()).putInt(item.bytes().length).put(item.bytes()));
    return out;
  }

  static List<Post> readItems(ByteBuffer in) {
    long number = in.getLong();
    List<Post> items = new ArrayList<>();
    for (int left = in.getInt(); left > 0; left--) {
      long at = in.getLong();
      byte[] bytes = new byte[in.getInt()];
      in.get(bytes);
      items.add(new Post(number++, at, bytes));
    }
    return items;
  }
}
