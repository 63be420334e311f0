package io.nowbridge.cluster.impl;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.nowbridge.impl.store.RoomStore.Amendment;
import io.nowbridge.impl.store.RoomStore.Owner;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.ThreadLocalRandom;
import org.jspecify.annotations.Nullable;

/**
 * The root record of a stored room. Every change to the room is a compare-and-set of it.
 *
 * @param life a random number that tells this room from an earlier or later one of the same name
 * @param hold a random number that changes whenever the owner does, and names the room's entry in
 *     the {@link RoomOwnerWakeIndex}
 * @param pending the last commit's amendments, until they are in the chunks too. They follow what
 *     earlier releases read, and without any the bytes are those of earlier releases
 */
record RoomHead(
    long life,
    long hold,
    @Nullable Owner owner,
    long wakeAt,
    StoredSeries log,
    StoredSeries posts,
    List<Amendment> pending) {
  private static final byte FORMAT = 1;

  static RoomHead ofNewRoom(Owner owner) {
    return new RoomHead(
        random(), random(), owner, 0, StoredSeries.EMPTY, StoredSeries.EMPTY, List.of());
  }

  RoomHead heldBy(@Nullable Owner next) {
    return new RoomHead(life, random(), next, wakeAt, log, posts, pending);
  }

  RoomHead withoutPending() {
    return new RoomHead(life, hold, owner, wakeAt, log, posts, List.of());
  }

  long lastEntry() {
    return log.end() - 1;
  }

  /** The bytes of all but its fixed fields and its owner. */
  int contentSize() {
    return log.size()
        + posts.size()
        + pending.stream().mapToInt(it -> Long.BYTES + Integer.BYTES + it.bytes().length).sum();
  }

  boolean hasTerm(String term) {
    return owner != null && owner.term().equals(term);
  }

  /** Equal heads give equal bytes, which is what a compare-and-set compares. */
  byte[] toBytes() {
    byte[] node = owner == null ? new byte[0] : owner.node().getBytes(UTF_8);
    byte[] term = owner == null ? new byte[0] : owner.term().getBytes(UTF_8);
    int fixed = 2 + 3 * Long.BYTES + 2 * Integer.BYTES;
    ByteBuffer out = ByteBuffer.allocate(fixed + node.length + term.length + contentSize());
    out.put(FORMAT).putLong(life).putLong(hold).putLong(wakeAt).put((byte) (owner == null ? 0 : 1));
    out.putInt(node.length).put(node).putInt(term.length).put(term);
    log.writeTo(out);
    posts.writeTo(out);
    pending.forEach(it -> out.putLong(it.number()).putInt(it.bytes().length).put(it.bytes()));
    return out.array();
  }

  static RoomHead of(byte[] bytes) {
    ByteBuffer in = ByteBuffer.wrap(bytes);
    byte format = in.get();
    if (format != FORMAT) {
      throw new IllegalStateException("A newer release stored the room, in format " + format);
    }
    long life = in.getLong();
    long hold = in.getLong();
    long wakeAt = in.getLong();
    boolean owned = in.get() != 0;
    Owner owner = new Owner(text(in), text(in));
    return new RoomHead(
        life,
        hold,
        owned ? owner : null,
        wakeAt,
        StoredSeries.readFrom(in),
        StoredSeries.readFrom(in),
        amendments(in));
  }

  private static List<Amendment> amendments(ByteBuffer in) {
    List<Amendment> all = new ArrayList<>();
    while (in.hasRemaining()) {
      all.add(new Amendment(in.getLong(), sized(in)));
    }
    return all;
  }

  private static String text(ByteBuffer in) {
    return new String(sized(in), UTF_8);
  }

  private static byte[] sized(ByteBuffer in) {
    byte[] bytes = new byte[in.getInt()];
    in.get(bytes);
    return bytes;
  }

  private static long random() {
    return ThreadLocalRandom.current().nextLong(Long.MAX_VALUE);
  }
}
