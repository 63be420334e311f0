package io.nowbridge.impl.wire;

import org.jspecify.annotations.Nullable;

/** A value together with its encoding, so that it is encoded once however often it is sent. */
public final class Encoded {
  private final @Nullable Object value;
  private final byte[] bytes;

  public Encoded(@Nullable Object value) {
    this.value = value;
    this.bytes = WireWriter.value(value);
  }

  public @Nullable Object value() {
    return value;
  }

  public int size() {
    return bytes.length;
  }

  byte[] bytes() {
    return bytes;
  }
}
