package io.nowbridge.impl.session;

import io.nowbridge.impl.link.Peers;
import io.nowbridge.impl.protocol.ClusterFeature;
import io.nowbridge.impl.protocol.SessionState;
import io.nowbridge.impl.runtime.LockAssertions;
import io.nowbridge.impl.runtime.NodeContext;
import java.util.LinkedHashSet;
import java.util.Set;

/**
 * Keeps the sessions of each user in a hidden group, which the application can neither name nor
 * listen to. A node of an older release would not hide it, so no such group is made while one runs.
 * Used under the lock.
 */
public final class UserGroups implements Sessions.Observer {
  private final NodeContext nodeContext;
  private final Peers peers;
  private final Sessions sessions;
  private final Set<Session> waiting = new LinkedHashSet<>();

  public UserGroups(NodeContext nodeContext, Peers peers, Sessions sessions) {
    this.nodeContext = nodeContext;
    this.peers = peers;
    this.sessions = sessions;
  }

  /** Whether every session of a user is in its group. */
  public boolean areKnown() {
    return peers.allRead(ClusterFeature.USERS);
  }

  /** Call when a session has begun. */
  public void joinUserGroup(Session session) {
    assert LockAssertions.isExclusive();
    String user = session.state.userId();
    if (user != null && areKnown()) {
      sessions.join(session, SessionState.groupOfUser(user), nodeContext.clock().next());
      waiting.remove(session);
    }
  }

  /** A session that moves here may have begun on an older node, and so lack its group. */
  @Override
  public void installed(Session session) {
    if (isMissing(session)) {
      waiting.add(session);
    }
  }

  @Override
  public void dropped(Session session) {
    waiting.remove(session);
  }

  public void tick() {
    if (!waiting.isEmpty() && areKnown()) {
      waiting.stream().filter(Session::isLive).toList().forEach(this::joinUserGroup);
    }
  }

  private static boolean isMissing(Session session) {
    String user = session.state.userId();
    return user != null && !session.state.groups.containsKey(SessionState.groupOfUser(user));
  }
}
