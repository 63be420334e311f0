package io.nowbridge.impl.session;

import io.nowbridge.impl.protocol.SessionState;
import io.nowbridge.impl.runtime.LockAssertions;
import io.nowbridge.impl.wire.Path;
import java.util.Collection;
import java.util.HashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Caches each group's broadcast lists until its members change. Used under the lock. */
public final class BroadcastLists {
  /** For fewer members, a list saves less than it costs to make and to keep. */
  private static final int MIN_MEMBERS = 4;

  static final int MAX_FUNCTIONS = 8;

  private final NodeBacklog backlog;
  private final Map<String, Map<Path, BroadcastList>> byGroup = new HashMap<>();

  BroadcastLists(NodeBacklog backlog) {
    this.backlog = backlog;
  }

  /** Returns null if the caller must visit the members one by one. */
  public @Nullable BroadcastList of(String group, Collection<Session> members, Path function) {
    assert LockAssertions.isExclusive();
    if (members.size() < MIN_MEMBERS) {
      return null;
    }
    Map<Path, BroadcastList> lists = byGroup.computeIfAbsent(group, name -> new HashMap<>(2));
    BroadcastList list = lists.get(function);
    if (list == null && lists.size() < MAX_FUNCTIONS) {
      list = new BroadcastList(backlog, members, function);
      lists.put(function, list);
    }
    return list;
  }

  void forget(String group) {
    assert LockAssertions.isExclusive();
    byGroup.remove(group);
  }

  void forgetGroupsOf(SessionState member) {
    if (!byGroup.isEmpty()) {
      forget(SessionState.EVERYONE);
      member.groups.keySet().forEach(this::forget);
    }
  }
}
