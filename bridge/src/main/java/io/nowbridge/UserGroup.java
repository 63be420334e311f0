package io.nowbridge;

import io.vertx.core.Future;

/** All sessions of one user. Authentication alone decides who is in it: add and remove fail. */
public interface UserGroup extends Group {
  /** Ends every session of the user, as {@link Client#kick} does. */
  Future<Void> kick(String reason);
}
