package io.nowbridge.impl.api;

import io.nowbridge.Handshake;
import io.nowbridge.NowException;
import io.nowbridge.Write;
import io.nowbridge.impl.app.Hooks;
import io.nowbridge.impl.app.WatchedHookRun;
import io.nowbridge.impl.protocol.SessionState;
import io.nowbridge.impl.runtime.HandlerWatchdog;
import io.nowbridge.impl.value.CallResults;
import io.nowbridge.impl.wire.ErrorCodes;
import io.nowbridge.impl.wire.Path;
import io.vertx.core.Future;
import io.vertx.core.Handler;
import java.util.function.Function;

/**
 * Wraps the application's hooks and listeners, so that the watchdog sees them run, and so that a
 * run that hangs on one node is not repeated on this one.
 */
final class WatchedHooks {
  private final HandlerWatchdog watchdog;

  WatchedHooks(HandlerWatchdog watchdog) {
    this.watchdog = watchdog;
  }

  Hooks.Authenticator authenticator(Function<Handshake, Future<?>> hook) {
    return handshake -> {
      WatchedHookRun run = WatchedHookRun.authenticate(handshake);
      if (watchdog.clients.hasHung(run)) {
        watchdog.logSkipped(run);
        // With any other code, the client would take this as a refusal and never try again.
        throw CallResults.internal();
      }
      HandlerWatchdog.Run started = watchdog.beginHook(run);
      try {
        return hook.apply(handshake);
      } finally {
        started.end();
      }
    };
  }

  /** A client whose onConnect hangs gets no session, so that listener is never skipped here. */
  Hooks.Listener listener(boolean isJoin, Hooks.Listener listener) {
    return (group, client) -> {
      Runnable body = () -> listener.accept(group, client);
      if (isJoin && group.equals(SessionState.EVERYONE)) {
        watch(WatchedHookRun.connect(client), body);
      } else {
        watchOrSkip(WatchedHookRun.membership(isJoin, group, client), body);
      }
    };
  }

  Handler<Write> watcher(Path path, Handler<Write> watcher) {
    return write ->
        watchOrSkip(WatchedHookRun.write("watcher", path, write), () -> watcher.handle(write));
  }

  Handler<Write> validator(Path path, Handler<Write> validator) {
    return write -> {
      WatchedHookRun run = WatchedHookRun.write("validator", path, write);
      if (watchdog.clients.hasHung(run)) {
        throw new NowException(ErrorCodes.UNAVAILABLE, "The check of this write does not return");
      }
      watch(run, () -> validator.handle(write));
    };
  }

  private void watchOrSkip(WatchedHookRun run, Runnable body) {
    if (watchdog.clients.hasHung(run)) {
      watchdog.logSkipped(run);
    } else {
      watch(run, body);
    }
  }

  private void watch(WatchedHookRun run, Runnable body) {
    HandlerWatchdog.Run started = watchdog.beginHook(run);
    try {
      body.run();
    } finally {
      started.end();
    }
  }
}
