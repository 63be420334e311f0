package io.nowbridge.impl.session;

import io.nowbridge.NowException;
import io.nowbridge.impl.namespace.Trees;
import io.nowbridge.impl.namespace.View;
import io.nowbridge.impl.wire.Path;
import io.nowbridge.impl.wire.WireWriter;
import java.util.Collection;
import org.jspecify.annotations.Nullable;

/** One encoded, counted message to clients. A broadcast puts the same object in every mailbox. */
public final class Message {
  /** State counts this many times less, so that a large namespace is not taken for a backlog. */
  private static final int STATE_DISCOUNT = 16;

  private static final int LARGE_WRITE = 1 << 20;

  final byte[] bytes;
  final @Nullable Path written;
  final int weight;
  int holders;

  Message(byte[] bytes, @Nullable Path written, boolean isState) {
    this.bytes = bytes;
    this.written = written;
    this.weight = isState ? bytes.length / STATE_DISCOUNT : bytes.length;
  }

  public static Message ready() {
    return of("ready");
  }

  /** A message that changes no variable. */
  public static Message of(@Nullable Object... items) {
    return new Message(WireWriter.line(items), null, false);
  }

  public static Message reply(long callId, @Nullable Object value, @Nullable NowException error) {
    return error == null ? of("ok", callId, value) : of("err", callId, error);
  }

  /** Tells a page what a path holds now, which may be {@link Trees#ABSENT}. */
  public static Message write(String origin, long stamp, Path path, @Nullable Object value) {
    byte[] line =
        value == Trees.ABSENT
            ? WireWriter.line("del", origin, stamp, path)
            : WireWriter.line("set", origin, stamp, path, value);
    return new Message(line, path, line.length > LARGE_WRITE);
  }

  /** Replaces some top-level keys, or all of them if {@code keys} is null. */
  public static Message state(long received, View view, @Nullable Collection<String> keys) {
    Object values = view.values(keys == null ? view.topKeys() : keys);
    Path written = keys != null && keys.size() == 1 ? Path.of(keys.iterator().next()) : Path.ROOT;
    return new Message(WireWriter.line("state", received, values, keys), written, true);
  }

  public int size() {
    return bytes.length;
  }
}
