package io.nowbridge.impl.wire;

import org.jspecify.annotations.Nullable;

/** A value together with its encoding, so that it is encoded once however often it is sent. */
public final class EncodedValue {
  private final @Nullable Object value;
  private volatile byte @Nullable [] bytes;

  public EncodedValue(@Nullable Object value) {
    this(value, WireJsonWriter.value(value));
  }

  private EncodedValue(@Nullable Object value, byte @Nullable [] bytes) {
    this.value = value;
    this.bytes = bytes;
  }

  /** For a tree that was read, and so can be encoded, but that may never be sent on. */
  public static EncodedValue whenNeeded(@Nullable Object value) {
    return new EncodedValue(value, null);
  }

  /** Takes a tree that may be encoded as a whole. */
  public static @Nullable Object treeOf(@Nullable Object value) {
    return value instanceof EncodedValue encoded ? encoded.value : value;
  }

  public @Nullable Object value() {
    return value;
  }

  public void encodeNow() {
    bytes = bytes();
  }

  public int size() {
    return bytes().length;
  }

  byte[] bytes() {
    byte[] known = bytes;
    if (known == null) {
      known = WireJsonWriter.value(value);
      bytes = known;
    }
    return known;
  }
}
