package io.nowbridge.impl.api;

import io.nowbridge.impl.protocol.EntryAction;
import io.nowbridge.impl.protocol.SessionState;
import io.nowbridge.impl.route.EntryRouter;
import io.nowbridge.impl.runtime.LockAssertions;
import io.nowbridge.impl.wire.EncodedValue;
import io.nowbridge.impl.wire.ErrorCodes;
import io.nowbridge.impl.wire.Path;
import java.util.Collection;
import java.util.HashSet;
import java.util.List;
import java.util.Set;

/** The members of a group, except for some excluded clients. */
record GroupRecipients(String group, Set<String> excluded) {
  private static final int MAX_NAME_LENGTH = 256;

  static GroupRecipients of(String group) {
    if (group.isEmpty() || group.codePointCount(0, group.length()) > MAX_NAME_LENGTH) {
      throw ErrorCodes.badArgument(
          "A group's name must be 1 to " + MAX_NAME_LENGTH + " characters");
    }
    if (SessionState.isOfUser(group)) {
      throw ErrorCodes.badArgument("That name is kept for the sessions of a user");
    }
    return new GroupRecipients(group, Set.of());
  }

  boolean isEveryone() {
    return group.equals(SessionState.EVERYONE);
  }

  GroupRecipients without(Collection<String> ids) {
    Set<String> all = new HashSet<>(excluded);
    all.addAll(ids);
    return new GroupRecipients(group, all);
  }

  /** The clients that an entry would reach now. Call under the lock. */
  Set<String> addressees(EntryRouter entries) {
    assert LockAssertions.isHeld();
    Set<String> ids = entries.addressees(group);
    ids.removeAll(excluded);
    return ids;
  }

  void send(EntryRouter entries, Path path, EncodedValue args) {
    entries.issue(group, new EntryAction.Send(path, args, List.copyOf(excluded)));
  }
}
