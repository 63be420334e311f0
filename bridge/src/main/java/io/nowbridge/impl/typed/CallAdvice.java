package io.nowbridge.impl.typed;

import io.nowbridge.Client;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;

/**
 * Lets a framework set up a thread for the application's code, as with a security context. A room's
 * factory that implements this has it applied to each of the room's handlers.
 */
public interface CallAdvice {
  CallAdvice NONE = (caller, code) -> code;

  /**
   * Call it where the work is handed over, so that it can take along what that thread knows.
   *
   * @param caller the client that asked for this very call, or null if none did
   */
  Callable<@Nullable Object> around(@Nullable Client caller, Callable<@Nullable Object> code);
}
