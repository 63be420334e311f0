package io.nowbridge.impl.protocol;

import io.nowbridge.impl.namespace.HeapSize;
import io.nowbridge.impl.wire.Path;
import io.nowbridge.impl.wire.WireJsonWriter;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Encodes one room's turns with a table of paths, so that a path which is set again and again
 * travels as a number. All pages that get these turns hold the same table, and so share one
 * encoding. See "Compact turns" in docs/protocol.md.
 */
public final class CompactTurns {
  /** Pages hold the table too, so it stays small however much memory the node has. */
  private static final long MAX_HEAP = 512 << 10;

  private static final int HEAP_PER_PATH = 64;

  /**
   * A turn whose public writes have been looked up in the table.
   *
   * @param known the size of the table before this turn
   * @param items lists that all members get, and effects that only some may see
   */
  public record Packed(long seq, int known, List<Object> items) {
    /** As {@link RoomMessageEncoder#turn}. */
    public byte @Nullable [] encode(long alias, @Nullable String member) {
      List<Object> line = new ArrayList<>(List.of("room", alias, seq, known));
      int head = line.size();
      for (Object item : items) {
        Object seen =
            item instanceof RoomEffect effect ? RoomMessageEncoder.effectFor(effect, member) : item;
        if (seen != null) {
          line.add(seen);
        }
      }
      return line.size() == head ? null : WireJsonWriter.line(line.toArray());
    }
  }

  private Map<Path, Integer> indexes = new HashMap<>();
  private long heapBytes;
  private boolean hasOverflowed;

  public long heapBytes() {
    return heapBytes;
  }

  /** Call when a member arrives. It lacks the table, and must not learn of paths that are gone. */
  public void clear() {
    indexes = new HashMap<>();
    heapBytes = 0;
    hasOverflowed = false;
  }

  /** Every page that holds the table must get the result. The table takes at most so much heap. */
  public Packed pack(RoomOutput.Turn turn, long maxHeap) {
    // Starting afresh drops the paths that are no longer in use.
    if (hasOverflowed || heapBytes > maxHeap) {
      clear();
    }
    Packed packed = new Packed(turn.seq(), indexes.size(), new ArrayList<>());
    List<Object> run = null;
    int next = 0;
    for (RoomEffect effect : turn.effects()) {
      if (!(effect instanceof RoomEffect.Write write && isPublicSet(write))) {
        packed.items.add(effect);
        run = null;
        continue;
      }
      Integer index = indexes.get(write.path());
      if (index == null) {
        packed.items.add(add(write.path(), maxHeap) ? List.of(write.path(), write.value()) : write);
        run = null;
      } else {
        if (run == null || index != next) {
          run = new ArrayList<>(List.of(index));
          packed.items.add(run);
        }
        run.add(write.value());
        next = index + 1;
      }
    }
    return packed;
  }

  private static boolean isPublicSet(RoomEffect.Write write) {
    return !write.hidden() && write.edit() == RoomEffect.Edit.SET;
  }

  private boolean add(Path path, long maxHeap) {
    long size = HEAP_PER_PATH + HeapSize.of(path);
    if (heapBytes + size > Math.min(MAX_HEAP, maxHeap)) {
      hasOverflowed = true;
      return false;
    }
    heapBytes += size;
    indexes.put(path, indexes.size());
    return true;
  }
}
