package io.nowbridge.cluster.impl;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.nowbridge.impl.store.RoomStore.Owner;
import java.nio.ByteBuffer;
import java.util.concurrent.ThreadLocalRandom;
import org.jspecify.annotations.Nullable;

/**
 * The root record of a stored room. Every change to the room is a compare-and-set of it.
 *
 * @param life a random number that tells this room from an earlier or later one of the same name
 * @param hold a random number that changes whenever the owner does, and names the room's entry in
 *     the {@link RoomIndex}
 */
record RoomHead(
    long life,
    long hold,
    @Nullable Owner owner,
    long wakeAt,
    StoredSeries log,
    StoredSeries posts) {
  private static final byte FORMAT = 1;

  static RoomHead ofNewRoom(Owner owner) {
    return new RoomHead(random(), random(), owner, 0, StoredSeries.EMPTY, StoredSeries.EMPTY);
  }

  RoomHead heldBy(@Nullable Owner next) {
    return new RoomHead(life, random(), next, wakeAt, log, posts);
  }

  boolean hasTerm(String term) {
    return owner != null && owner.term().equals(term);
  }

  /** Equal heads give equal bytes, which is what a compare-and-set compares. */
  byte[] toBytes() {
    byte[] node = owner == null ? new byte[0] : owner.node().getBytes(UTF_8);
    byte[] term = owner == null ? new byte[0] : owner.term().getBytes(UTF_8);
    int fixed = 2 + 3 * Long.BYTES + 2 * Integer.BYTES;
    ByteBuffer out =
        ByteBuffer.allocate(fixed + node.length + term.length + log.size() + posts.size());
    out.put(FORMAT).putLong(life).putLong(hold).putLong(wakeAt).put((byte) (owner == null ? 0 : 1));
    out.putInt(node.length).put(node).putInt(term.length).put(term);
    log.writeTo(out);
    posts.writeTo(out);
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
        StoredSeries.readFrom(in));
  }

  private static String text(ByteBuffer in) {
    byte[] bytes = new byte[in.getInt()];
    in.get(bytes);
    return new String(bytes, UTF_8);
  }

  private static long random() {
    return ThreadLocalRandom.current().nextLong(Long.MAX_VALUE);
  }
}
