package io.nowbridge.impl.protocol;

import io.nowbridge.NowException;
import io.nowbridge.NowOptions;
import io.nowbridge.impl.namespace.Stamp;
import io.nowbridge.impl.namespace.Trees;
import io.nowbridge.impl.wire.Callee;
import io.nowbridge.impl.wire.EncodedValue;
import io.nowbridge.impl.wire.FunctionHandle;
import io.nowbridge.impl.wire.Path;
import io.nowbridge.impl.wire.WireJsonWriter;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Encodes the messages that the server sends to a page, one line each. See docs/protocol.md. */
public final class PageMessageEncoder {
  private static final int MAX_ACK_BYTES = 64 * 1024;

  /** A key that no page has. */
  private static final Path NOWHERE = Path.of("core");

  private PageMessageEncoder() {}

  public static byte[] welcome(
      String node, SessionState state, boolean resumed, boolean reloaded, NowOptions options) {
    Map<String, Object> fields = new LinkedHashMap<>();
    fields.put("v", PageMessage.VERSION);
    fields.put("node", node);
    fields.put("id", state.id);
    fields.put("secret", state.secret);
    fields.put("resumed", resumed);
    fields.put("epoch", state.epoch);
    fields.put("received", state.received);
    fields.put("heartbeatTimeout", options.getHeartbeatTimeout());
    fields.put("callTimeout", options.getCallTimeout());
    fields.put("closureTimeout", options.getClosureTimeout());
    fields.put("maxMessageSize", options.getMaxMessageSize());
    fields.put("maxDepth", options.getMaxDepth());
    fields.put("maxCallbacks", options.getMaxCallbacks());
    fields.put(
        "ackBytes", Math.max(1, Math.min(MAX_ACK_BYTES, options.getMaxClientBacklog() / 16)));
    fields.put("rooms", 1);
    if (reloaded) {
      fields.put("reloaded", true);
    }
    return WireJsonWriter.line("welcome", fields);
  }

  public static byte[] lost() {
    return WireJsonWriter.line("lost");
  }

  public static byte[] ack(long count) {
    return WireJsonWriter.line("ack", count);
  }

  public static byte[] reauth() {
    return WireJsonWriter.line("reauth");
  }

  public static byte[] close(CloseReason closeReason) {
    return WireJsonWriter.line(
        "close", closeReason.code(), closeReason.message(), closeReason.retry());
  }

  public static byte[] ready() {
    return WireJsonWriter.line("ready");
  }

  public static byte[] ping(Cursors cursors) {
    return WireJsonWriter.line("ping", cursors.stamps());
  }

  /** Replaces some top-level keys, or all of them if {@code keys} is null. */
  public static byte[] state(
      long received, Map<String, @Nullable Object> values, @Nullable Collection<String> keys) {
    return WireJsonWriter.line("state", received, values, keys);
  }

  /** Says what a path holds now, which may be {@link Trees#ABSENT}. */
  public static byte[] write(Stamp stamp, Path path, @Nullable Object value) {
    return value == Trees.ABSENT
        ? WireJsonWriter.line("del", stamp.origin(), stamp.time(), path)
        : WireJsonWriter.line("set", stamp.origin(), stamp.time(), path, value);
  }

  /** A message that only adds the mark of a path to the page's cursors. */
  public static byte[] mark(Path path) {
    return write(new Stamp(1, Cursors.mark(path)), NOWHERE, Trees.ABSENT);
  }

  public static byte[] call(Entry entry, Callee callee, EncodedValue args) {
    Object target = callee instanceof FunctionHandle own ? own.id() : callee;
    return WireJsonWriter.line(
        "call", entry.origin(), entry.stamp(), entry.request(), target, args);
  }

  public static byte[] reply(long callId, @Nullable Object value, @Nullable NowException error) {
    return error == null
        ? WireJsonWriter.line("ok", callId, value)
        : WireJsonWriter.line("err", callId, error);
  }

  public static byte[] refused(Path path, NowException error) {
    return WireJsonWriter.line("refused", path, error);
  }

  public static byte[] lease(FunctionHandle own, boolean renew) {
    return WireJsonWriter.line(renew ? "touch" : "release", own.id());
  }
}
