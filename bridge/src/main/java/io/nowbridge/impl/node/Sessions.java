package io.nowbridge.impl.node;

import io.nowbridge.impl.call.Secrets;
import io.nowbridge.impl.namespace.Membership;
import io.nowbridge.impl.namespace.SharedLayer;
import io.nowbridge.impl.session.Backlog;
import io.nowbridge.impl.session.SessionState;
import io.nowbridge.impl.wire.Errors;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Comparator;
import java.util.HashMap;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** The sessions that this node holds, and their groups. Used under the lock. */
final class Sessions {
  private static final int MAX_KICKS = 10_000;

  /** A kick, remembered for a client that was away and would otherwise just start afresh. */
  record Kick(String secretDigest, String reason, long at) {}

  final Backlog backlog = new Backlog();

  private final Node node;
  private final Map<String, Session> byId = new LinkedHashMap<>();
  private final Map<String, Map<Session, Membership>> byGroup = new HashMap<>();
  private final Map<String, Kick> kicks = new LinkedHashMap<>();

  Sessions(Node node) {
    this.node = node;
  }

  @Nullable Session find(String id) {
    return byId.get(id);
  }

  /** The session, if entries apply to it now. */
  @Nullable Session active(String id) {
    Session session = byId.get(id);
    return session != null && session.status == Session.Status.ACTIVE ? session : null;
  }

  Collection<Session> all() {
    return byId.values();
  }

  Map<Session, Membership> members(String group) {
    return byGroup.getOrDefault(group, Map.of());
  }

  /**
   * Puts a new or arriving session into the tables. Other nodes hear of it when it is announced.
   */
  void install(Session session, Session.Status status) {
    SessionState state = session.state;
    session.status = status;
    session.waitingSince = node.lock.now();
    byId.put(state.id, session);
    node.intake.add(state.own.heap());
    index(session, Membership.since(SessionState.EVERYONE, state.openedAt));
    state.groups.values().forEach(stay -> index(session, stay));
    node.leases.holdAll(session);
    if (node.cluster != null) {
      node.cluster.backup.open(state);
    }
  }

  void announce(Session session) {
    session.announced = true;
    node.roster.claim(session.state.id, node.id, session.state.term, session.state.groups.keySet());
    node.tellPeers(claim(session));
  }

  static Object[] claim(Session session) {
    SessionState state = session.state;
    return new Object[] {
      "here", state.id, state.term, state.groups.keySet(), session.mailbox == null
    };
  }

  void join(Session session, String group, long stamp) {
    if (group.equals(SessionState.EVERYONE) || session.state.groups.containsKey(group)) {
      return;
    }
    session.step("join", group, stamp);
    index(session, Objects.requireNonNull(session.state.groups.get(group)));
    node.roster.join(session.state.id, node.id, group);
    node.tellPeers("join", session.state.id, group);
    SharedLayer layer = node.layers.of(group);
    layer.functionPaths().forEach(session::giveWay);
    session.refresh(layer.topKeys());
    node.hooks.fire(true, group, session);
  }

  void leave(Session session, String group, long stamp) {
    if (!session.state.groups.containsKey(group)) {
      return;
    }
    session.step("leave", group, stamp);
    unindex(session, group);
    node.roster.leave(session.state.id, node.id, group);
    node.tellPeers("leave", session.state.id, group);
    session.refresh(node.layers.of(group).topKeys());
    node.hooks.fire(false, group, session);
  }

  void endWithGap(Session session) {
    end(session, Farewell.GAP);
  }

  /** Ends a session for good, and tells the application. */
  void end(Session session, Farewell farewell) {
    if (session.status == Session.Status.ENDED || session.status == Session.Status.GIVEN) {
      return;
    }
    SessionState state = session.state;
    drop(session, farewell);
    boolean kicked = farewell.code().equals(Farewell.KICKED);
    String reason = kicked ? farewell.message() : null;
    String digest = kicked ? Secrets.digest(state.secret) : null;
    gone(state.id, node.id, digest, reason);
    node.tellPeers("gone", state.id, digest, reason);
    state.groups.keySet().forEach(group -> node.hooks.fire(false, group, session));
    node.hooks.fire(false, SessionState.EVERYONE, session);
  }

  /** Forgets a session without a word to the application: it goes on elsewhere. */
  void drop(Session session, Farewell farewell) {
    if (session.connection != null) {
      session.connection.close(farewell);
    }
    if (session.mailbox != null) {
      session.mailbox.clear();
      session.mailbox = null;
    }
    session.status = Session.Status.ENDED;
    byId.remove(session.state.id);
    node.intake.add(-session.state.own.heap());
    unindex(session, SessionState.EVERYONE);
    session.state.groups.keySet().forEach(group -> unindex(session, group));
    node.leases.forget(session);
    if (node.cluster != null) {
      node.cluster.backup.close(session.state.id);
    }
  }

  /** A node says that a client of its own has ended. */
  void gone(String id, String holder, @Nullable String secretDigest, @Nullable String kickReason) {
    if (node.roster.remove(id, holder)) {
      node.lock.defer(() -> node.requests.lose(id, Errors.noSuchClient(id)));
    }
    if (secretDigest != null && kickReason != null) {
      kicks.put(id, new Kick(secretDigest, kickReason, node.lock.now()));
      forgetKicks();
    }
  }

  @Nullable Kick kickOf(String id) {
    return kicks.get(id);
  }

  void forgetKicks() {
    long oldest = node.lock.now() - node.retention();
    Iterator<Kick> oldestFirst = kicks.values().iterator();
    while (oldestFirst.hasNext() && (oldestFirst.next().at < oldest || kicks.size() > MAX_KICKS)) {
      oldestFirst.remove();
    }
  }

  /** Ends the sessions that are furthest behind until the node is well within its limit. */
  void shedIfOverfull() {
    long limit = node.options.getMaxNodeBacklog();
    if (backlog.bytes() <= limit) {
      return;
    }
    List<Session> largestFirst = new ArrayList<>(byId.values());
    largestFirst.sort(Comparator.comparingLong(s -> s.mailbox == null ? 0 : -s.mailbox.bytes()));
    for (int i = 0; i < largestFirst.size() && backlog.bytes() > limit - limit / 10; i++) {
      endWithGap(largestFirst.get(i));
    }
  }

  private void index(Session session, Membership stay) {
    session.lastJoinedAt = Math.max(session.lastJoinedAt, stay.joinedAt());
    byGroup.computeIfAbsent(stay.group(), group -> new LinkedHashMap<>(2)).put(session, stay);
  }

  private void unindex(Session session, String group) {
    byGroup.computeIfPresent(
        group,
        (name, members) -> members.remove(session) != null && members.isEmpty() ? null : members);
  }
}
