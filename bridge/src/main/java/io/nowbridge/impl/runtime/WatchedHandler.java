package io.nowbridge.impl.runtime;

import org.jspecify.annotations.Nullable;

/**
 * Identifies one run of the application's code to the {@link HandlerWatchdog}. The keys must be the
 * same on every node that would repeat the run. The methods are called only when something hangs,
 * and from another thread.
 */
public interface WatchedHandler {
  /** Names the handler in the log. */
  String describe();

  /** Matches a repeat of this very run. Null if nothing repeats it. */
  @Nullable String runKey();

  /** Matches other runs that would probably hang too. They are refused while this one hangs. */
  default @Nullable String similarKey() {
    return null;
  }
}
