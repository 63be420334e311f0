package io.nowbridge.impl.room.common;

import io.nowbridge.impl.wire.Path;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/**
 * NowBridge's own calls to a room. Their paths begin with a key that no method can have, and a room
 * takes them only from nodes. All but {@link #FOR_TASK} and {@link #KEYED} can safely run twice.
 */
public enum InternalCall {
  /** A batch of tells. */
  DELIVER,
  /** The sender has saved the outcome of all its tells. */
  SETTLED,
  BEGIN_TASK,
  /** Fails if the attempt is no longer the task's. */
  CHECK_TASK,
  END_TASK,
  /**
   * The application's call from an attempt. The path goes on with the task, the run and the method.
   */
  FOR_TASK,
  /**
   * The application's call with an idempotency key. The path goes on with a digest of the key, a
   * digest of the request, and the method.
   */
  KEYED,
  /** Asks a directory for a text that changes when any listing does. */
  REVISION,
  FIND,
  MATCH;

  /** The first key of the paths, and the function of NowBridge's own tells. */
  public static final String PREFIX = "core";

  @SuppressWarnings("ImmutableEnumChecker") // A Path is immutable.
  public final Path path = Path.of(PREFIX, name().toLowerCase(Locale.ROOT));

  public static @Nullable InternalCall of(Path path) {
    if (path.key(0).equals(PREFIX)) {
      for (InternalCall call : values()) {
        if (path.startsWith(call.path)) {
          return call;
        }
      }
    }
    return null;
  }
}
