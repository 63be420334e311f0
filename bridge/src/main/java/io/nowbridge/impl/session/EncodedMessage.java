package io.nowbridge.impl.session;

import io.nowbridge.impl.namespace.Stamp;
import io.nowbridge.impl.namespace.Trees;
import io.nowbridge.impl.protocol.PageMessageEncoder;
import io.nowbridge.impl.protocol.SessionTransfer;
import io.nowbridge.impl.wire.Path;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;

/**
 * One encoded message that clients acknowledge. A broadcast puts the same object in every mailbox.
 */
public final class EncodedMessage {
  /**
   * A snapshot counts this many times less against a client's limit, so that a large namespace is
   * not mistaken for a slow client.
   */
  private static final int STATE_DISCOUNT = 16;

  /** A write of more bytes than this counts as state. */
  public static final int LARGE_WRITE = 1 << 20;

  private static final byte[] NOTHING = new byte[0];

  /** Empty if the message is made of pieces. */
  final byte[] whole;

  final List<SharedBytes> pieces;

  /** The path that it changes on the page, if any. */
  final @Nullable Path written;

  final int weight;

  /**
   * Whether a later write to the same path makes this one unnecessary. A write that adds or removes
   * a key does not qualify, since it affects the order of keys.
   */
  final boolean isSkippable;

  final AtomicInteger holders = new AtomicInteger();
  private final int size;

  EncodedMessage(byte[] line, List<SharedBytes> pieces, @Nullable Path written, boolean isState) {
    this(line, pieces, written, isState, false);
  }

  private EncodedMessage(
      byte[] line,
      List<SharedBytes> pieces,
      @Nullable Path written,
      boolean isState,
      boolean isSkippable) {
    this.isSkippable = isSkippable;
    this.whole = pieces.isEmpty() ? line : NOTHING;
    this.pieces = pieces;
    this.written = written;
    this.size = line.length;
    this.weight = isState ? size / STATE_DISCOUNT : size;
  }

  /** A message that changes no variable. */
  public static EncodedMessage of(byte[] line) {
    return new EncodedMessage(line, List.of(), null, false);
  }

  /** A room's state or missed turns, which are large without the client being slow. */
  public static EncodedMessage catchingUp(byte[] line) {
    return new EncodedMessage(line, List.of(), null, true);
  }

  /**
   * Tells a page what a path holds now, which may be {@link Trees#ABSENT}.
   *
   * @param replaces whether the page is known to have a value there already
   */
  public static EncodedMessage write(
      Stamp stamp, Path path, @Nullable Object value, boolean replaces) {
    byte[] line = PageMessageEncoder.write(stamp, path, value);
    return new EncodedMessage(
        line, List.of(), path, line.length > LARGE_WRITE, replaces && value != Trees.ABSENT);
  }

  public int size() {
    return size;
  }

  /** The line, which the caller must not change. */
  byte[] bytes() {
    if (whole.length == size) {
      return whole;
    }
    byte[] line = new byte[size];
    copyTo(line, 0);
    return line;
  }

  /** Returns where the copy ends. */
  int copyTo(byte[] frame, int start) {
    System.arraycopy(whole, 0, frame, start, whole.length);
    int end = start + whole.length;
    for (int i = 0; end < start + size; i++) {
      byte[] piece = pieces.get(i).bytes;
      System.arraycopy(piece, 0, frame, end, piece.length);
      end += piece.length;
    }
    return end;
  }

  SessionTransfer.QueuedMessage toQueuedMessage() {
    return new SessionTransfer.QueuedMessage(bytes(), written, weight < size);
  }
}
