package io.nowbridge.impl.room.actor;

import io.nowbridge.impl.runtime.Loop;
import org.jspecify.annotations.Nullable;

/** Whether the application may use its room now, and the transaction that it writes to. */
final class HandlerScope {
  private final Loop loop;
  private boolean isOpen;
  private @Nullable HandlerTransaction transaction;

  HandlerScope(Loop loop) {
    this.loop = loop;
  }

  /** Opens the room: for a handler, or without a transaction for the constructor. */
  void open(@Nullable HandlerTransaction next) {
    transaction = next;
    isOpen = true;
  }

  void shut() {
    isOpen = false;
    transaction = null;
  }

  /** Throws outside the application's code. Gives null in the constructor. */
  @Nullable HandlerTransaction reading() {
    if (!isOpen || !loop.isCurrent()) {
      throw new IllegalStateException(
          "A room can be used only inside one of its handlers; call it with server.room(...)");
    }
    return transaction;
  }

  HandlerTransaction writing() {
    HandlerTransaction current = reading();
    if (current == null) {
      throw new IllegalStateException("A constructor runs at every load, so it may only read");
    }
    return current;
  }
}
