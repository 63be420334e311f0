package io.nowbridge.impl.store;

import io.nowbridge.impl.protocol.Entry;
import io.nowbridge.impl.protocol.SessionChange;
import io.nowbridge.impl.protocol.SessionState;
import java.util.Collection;
import org.jspecify.annotations.Nullable;

/** Makes what a node does outlive it. Used under the lock. */
public interface Durability {
  /** For a node on its own, where everything is as safe at once as it will ever be. */
  Durability NONE = new Durability() {};

  /** Whether another node may take over this node's sessions. */
  default boolean hasHeirs() {
    return false;
  }

  /** Journals an entry, backs it up, and sends it to some nodes, or to all if null. */
  default void publish(Entry entry, @Nullable Collection<String> recipients) {}

  /** A session is new on this node. */
  default void opened(SessionState state) {}

  /** Backs up a change that has been applied to the state. */
  default void stepped(SessionState state, SessionChange step) {}

  default void closed(String client) {}

  /**
   * Runs a step once all that this node has done is backed up, and each peer has acknowledged it,
   * has told those of its clients who missed some, or counts as dead.
   */
  default void whenSafe(Runnable step) {
    step.run();
  }

  /** Backs everything up afresh, for when the store may have lost some of it. */
  default void rewrite() {}

  /** The bytes that the store has yet to be given. */
  default long backlog() {
    return 0;
  }

  default void tick() {}
}
