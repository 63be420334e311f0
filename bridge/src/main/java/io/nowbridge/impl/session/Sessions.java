package io.nowbridge.impl.session;

import io.nowbridge.impl.app.Hooks;
import io.nowbridge.impl.app.PerInstanceRegistry;
import io.nowbridge.impl.directory.ClientDirectory;
import io.nowbridge.impl.directory.RecentKicks;
import io.nowbridge.impl.link.PeerLinks;
import io.nowbridge.impl.namespace.MembershipInterval;
import io.nowbridge.impl.namespace.SharedLayer;
import io.nowbridge.impl.protocol.CloseReason;
import io.nowbridge.impl.protocol.PeerMessage;
import io.nowbridge.impl.protocol.SessionChange;
import io.nowbridge.impl.protocol.SessionState;
import io.nowbridge.impl.runtime.ExceptionIsolation;
import io.nowbridge.impl.runtime.LockAssertions;
import io.nowbridge.impl.runtime.NodeContext;
import io.nowbridge.impl.runtime.Secrets;
import io.nowbridge.impl.wire.Path;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** The sessions that this node holds, and their groups. Used under the lock. */
public final class Sessions {
  /** Is told when sessions come to this node and leave it, whether they move or end. */
  public interface Observer {
    default void installed(Session session) {}

    default void dropped(Session session) {}

    default void socketClosed(Session session) {}

    /** A client's session has ended, on whichever node. */
    default void gone(String client) {}
  }

  private final SessionContext sessionContext;
  private final NodeContext nodeContext;
  private final PeerLinks links;
  private final ClientDirectory directory;
  private final RecentKicks kicks;
  private final Hooks hooks;
  private final List<Observer> observers = new ArrayList<>();
  private final Consumer<Session> onOverflow = this::endWithGap;
  private final Map<String, Session> byId = new LinkedHashMap<>();
  private final Map<String, Map<Session, MembershipInterval>> byGroup = new HashMap<>();

  public Sessions(
      SessionContext sessionContext,
      PeerLinks links,
      ClientDirectory directory,
      RecentKicks kicks,
      Hooks hooks) {
    this.sessionContext = sessionContext;
    this.nodeContext = sessionContext.nodeContext();
    this.links = links;
    this.directory = directory;
    this.kicks = kicks;
    this.hooks = hooks;
  }

  public void addObserver(Observer observer) {
    observers.add(observer);
  }

  public @Nullable Session find(String id) {
    assert LockAssertions.isHeld();
    return byId.get(id);
  }

  /** The session, if entries apply to it now. */
  public @Nullable Session live(String id) {
    assert LockAssertions.isHeld();
    Session session = byId.get(id);
    return session != null && session.isLive() ? session : null;
  }

  public Collection<Session> all() {
    assert LockAssertions.isHeld();
    return byId.values();
  }

  public boolean isFull() {
    return byId.size() >= nodeContext.options().getMaxConnections();
  }

  public Map<Session, MembershipInterval> members(String group) {
    assert LockAssertions.isHeld();
    return byGroup.getOrDefault(group, Map.of());
  }

  /** The prepared list for calling a function of a group's pages, or null if there is none. */
  public @Nullable BroadcastList broadcastList(String group, Path function) {
    return sessionContext.lists().of(group, members(group).keySet(), function);
  }

  /** A session that is in no table yet. */
  public Session create(SessionState state) {
    return new Session(sessionContext, state, onOverflow);
  }

  /** Puts a session into the tables. Other nodes hear of it when it is announced. */
  public void install(Session session, SessionPhase phase) {
    assert LockAssertions.isExclusive();
    SessionState state = session.state;
    session.phase = phase;
    session.waitingSince = nodeContext.now();
    byId.put(state.id, session);
    sessionContext.intake().values.add(state.pageHeap());
    index(session, MembershipInterval.since(SessionState.EVERYONE, state.openedAt));
    state.groups.values().forEach(stay -> index(session, stay));
    sessionContext.durability().opened(state);
    ExceptionIsolation.forEach(observers, observer -> observer.installed(session));
  }

  public void announce(Session session) {
    assert LockAssertions.isExclusive();
    directory.claim(
        session.id(),
        nodeContext.self(),
        session.state.term,
        session.state.groups.keySet(),
        session.isOrphan());
    links.broadcast(claim(session));
  }

  public static PeerMessage.ClientClaim claim(Session session) {
    SessionState state = session.state;
    return new PeerMessage.ClientClaim(
        state.id, state.term, state.groups.keySet(), session.isOrphan());
  }

  public void join(Session session, String group, long stamp) {
    assert LockAssertions.isExclusive();
    MembershipInterval stay = session.state.groups.get(group);
    if (group.equals(SessionState.EVERYONE) || (stay != null && stay.joinedAt() <= stamp)) {
      return;
    }
    session.step(new SessionChange.Joined(group, stamp));
    index(session, Objects.requireNonNull(session.state.groups.get(group)));
    if (stay != null) {
      // An earlier add has come second. What its node sent next is for this member too.
      session.refresh(sessionContext.layers().of(group).topKeys());
      return;
    }
    directory.join(session.id(), nodeContext.self(), group);
    links.broadcast(new PeerMessage.MembershipChanged(session.id(), group, true));
    SharedLayer layer = sessionContext.layers().of(group);
    layer.functionPaths().forEach(session::giveWay);
    session.refresh(layer.topKeys());
    fire(true, group, session);
  }

  public void leave(Session session, String group, long stamp) {
    assert LockAssertions.isExclusive();
    if (!session.state.groups.containsKey(group)) {
      return;
    }
    session.step(new SessionChange.Left(group, stamp));
    unindex(session, group);
    directory.leave(session.id(), nodeContext.self(), group);
    links.broadcast(new PeerMessage.MembershipChanged(session.id(), group, false));
    session.refresh(sessionContext.layers().of(group).topKeys());
    fire(false, group, session);
  }

  /** Tells the application's listeners of a join or a leave. */
  public void fire(boolean isJoin, String group, Session session) {
    fire(new Hooks.Event(isJoin, group), group, session);
    if (!group.equals(SessionState.EVERYONE) && !SessionState.isOfUser(group)) {
      fire(new Hooks.Event(isJoin, null), group, session);
    }
  }

  private void fire(Hooks.Event event, String group, Session session) {
    for (PerInstanceRegistry.Item<Hooks.Listener> item :
        hooks.listeners(event, session.scope, session.hash())) {
      session.handlers.dispatch(item.scope().loop, () -> item.value().accept(group, session.state));
    }
  }

  public void socketClosed(Session session) {
    ExceptionIsolation.forEach(observers, observer -> observer.socketClosed(session));
  }

  public void endWithGap(Session session) {
    end(session, CloseReason.GAP);
  }

  /** Ends a session for good, and tells the application. */
  public void end(Session session, CloseReason cause) {
    assert LockAssertions.isExclusive();
    if (session.phase == SessionPhase.ENDED || session.phase == SessionPhase.GIVEN) {
      return;
    }
    if (session.phase == SessionPhase.ARRIVING) {
      // Only the node that a client is listed on can have it taken off the lists.
      announce(session);
    }
    SessionState state = session.state;
    // A kick that is still on its way must not be outrun by an end that lets the client return.
    PeerMessage.Kicked kick = kicks.find(state.id);
    CloseReason closeReason = kick == null ? cause : CloseReason.kicked(kick.reason());
    drop(session, closeReason);
    PeerMessage.Gone gone =
        closeReason.code().equals(CloseReason.KICKED)
            ? new PeerMessage.Gone(state.id, digestOf(state.secret), closeReason.message())
            : new PeerMessage.Gone(state.id);
    gone(nodeContext.self(), gone);
    links.broadcast(gone);
    state.groups.keySet().forEach(group -> fire(false, group, session));
    fire(false, SessionState.EVERYONE, session);
  }

  /** Removes a session from this node, and does not tell the application. */
  public void drop(Session session, CloseReason closeReason) {
    assert LockAssertions.isExclusive();
    if (session.sink != null) {
      session.sink.close(closeReason);
    }
    if (session.mailbox != null) {
      session.mailbox.clear();
      session.mailbox = null;
    }
    session.phase = SessionPhase.ENDED;
    byId.remove(session.id());
    sessionContext.intake().values.add(-session.state.pageHeap());
    unindex(session, SessionState.EVERYONE);
    session.state.groups.keySet().forEach(group -> unindex(session, group));
    sessionContext.durability().closed(session.id());
    ExceptionIsolation.forEach(observers, observer -> observer.dropped(session));
  }

  /** A node says that a client of its own has ended. */
  public void gone(String holder, PeerMessage.Gone gone) {
    String id = gone.client();
    if (directory.remove(id, holder)) {
      nodeContext
          .guard()
          .defer(() -> ExceptionIsolation.forEach(observers, observer -> observer.gone(id)));
    }
    if (gone.kickReason() != null) {
      kicks.remember(new PeerMessage.Kicked(id, gone.secretDigest(), gone.kickReason()));
    }
  }

  /** Ends the sessions that are furthest behind until the node is well within its limit. */
  public void shedIfOverfull() {
    long limit = nodeContext.options().getMaxNodeBacklog();
    NodeBacklog backlog = sessionContext.backlog();
    if (backlog.bytes() <= limit) {
      return;
    }
    if (!nodeContext.guard().isAlone()) {
      nodeContext.guard().soon(this::shedIfOverfull);
      return;
    }
    // Other loops fill and empty mailboxes meanwhile, so each weight is read once before the sort.
    record Weighed(Session session, long weight) {}
    List<Weighed> worstFirst = new ArrayList<>();
    for (Session session : byId.values()) {
      worstFirst.add(new Weighed(session, session.mailbox == null ? 0 : session.mailbox.weight()));
    }
    worstFirst.sort(Comparator.comparingLong(Weighed::weight).reversed());
    for (int i = 0; i < worstFirst.size() && backlog.bytes() > limit - limit / 10; i++) {
      endWithGap(worstFirst.get(i).session());
    }
  }

  private static @Nullable String digestOf(String secret) {
    return secret.startsWith(SessionState.STAND_IN) ? null : Secrets.digest(secret);
  }

  private void index(Session session, MembershipInterval stay) {
    sessionContext.lists().forget(stay.group());
    session.lastJoinedAt = Math.max(session.lastJoinedAt, stay.joinedAt());
    byGroup.computeIfAbsent(stay.group(), group -> new LinkedHashMap<>(2)).put(session, stay);
  }

  private void unindex(Session session, String group) {
    sessionContext.lists().forget(group);
    byGroup.computeIfPresent(
        group,
        (name, members) -> members.remove(session) != null && members.isEmpty() ? null : members);
  }
}
