package io.nowbridge.impl.api;

import io.nowbridge.impl.protocol.Action;
import io.nowbridge.impl.protocol.SessionState;
import io.nowbridge.impl.route.Entries;
import io.nowbridge.impl.wire.Encoded;
import io.nowbridge.impl.wire.Errors;
import io.nowbridge.impl.wire.Path;
import java.util.Collection;
import java.util.HashSet;
import java.util.List;
import java.util.Set;

/** A group, less some clients. */
record Audience(String group, Set<String> excluded) {
  private static final int MAX_NAME_LENGTH = 256;

  static Audience of(String group) {
    if (group.isEmpty() || group.codePointCount(0, group.length()) > MAX_NAME_LENGTH) {
      throw Errors.badArgument("A group's name must be 1 to " + MAX_NAME_LENGTH + " characters");
    }
    if (SessionState.isOfUser(group)) {
      throw Errors.badArgument("That name is kept for the sessions of a user");
    }
    return new Audience(group, Set.of());
  }

  boolean isEveryone() {
    return group.equals(SessionState.EVERYONE);
  }

  Audience without(Collection<String> ids) {
    Set<String> all = new HashSet<>(excluded);
    all.addAll(ids);
    return new Audience(group, all);
  }

  /** Who an entry would reach now. Call under the lock. */
  Set<String> addressees(Entries entries) {
    Set<String> ids = entries.addressees(group);
    ids.removeAll(excluded);
    return ids;
  }

  void send(Entries entries, Path path, Encoded args) {
    entries.issue(group, new Action.Send(path, args, List.copyOf(excluded)));
  }
}
