package io.nowbridge.impl.call;

import io.nowbridge.NowException;
import io.nowbridge.impl.directory.Layers;
import io.nowbridge.impl.directory.Roster;
import io.nowbridge.impl.link.Links;
import io.nowbridge.impl.link.Peer;
import io.nowbridge.impl.link.Peers;
import io.nowbridge.impl.namespace.Edit;
import io.nowbridge.impl.namespace.Trees;
import io.nowbridge.impl.namespace.View;
import io.nowbridge.impl.protocol.Action;
import io.nowbridge.impl.protocol.PageLines;
import io.nowbridge.impl.protocol.PeerMessage;
import io.nowbridge.impl.protocol.Step;
import io.nowbridge.impl.route.Entries;
import io.nowbridge.impl.runtime.Basics;
import io.nowbridge.impl.session.Phase;
import io.nowbridge.impl.session.Session;
import io.nowbridge.impl.session.Sessions;
import io.nowbridge.impl.wire.Errors;
import io.nowbridge.impl.wire.Handle;
import io.nowbridge.impl.wire.Path;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Keeps alive the functions that this node holds on to, by touching each before its owner lets it
 * expire. When a holder dies its leases lapse, so nothing is counted and nothing leaks.
 */
public final class Leases implements Sessions.Observer, Links.Listener {
  /** Each kept handle costs memory and a renewal, and a page can make them up. */
  private static final int MAX_KEPT_BY_PAGE = 10_000;

  private final Basics basics;
  private final Peers peers;
  private final Links links;
  private final Roster roster;
  private final Layers layers;
  private final Entries entries;
  private final Closures closures;
  private final Streams streams;
  private final Homes homes;
  private final Set<Handle> kept = new HashSet<>();
  private final Set<String> groupsWithHandles = new HashSet<>();
  private final Set<Session> sessionsWithHandles = new LinkedHashSet<>();
  private long renewedAt;

  public Leases(
      Basics basics,
      Peers peers,
      Links links,
      Roster roster,
      Layers layers,
      Entries entries,
      Closures closures,
      Streams streams,
      Homes homes) {
    this.basics = basics;
    this.peers = peers;
    this.links = links;
    this.roster = roster;
    this.layers = layers;
    this.entries = entries;
    this.closures = closures;
    this.streams = streams;
    this.homes = homes;
  }

  public int keptCount() {
    return kept.size()
        + sessionsWithHandles.stream().mapToInt(session -> session.state.kept.size()).sum();
  }

  public void keep(Handle handle) {
    if (touch(handle)) {
      kept.add(handle);
    }
  }

  public void release(Handle handle) {
    kept.remove(handle);
    tellOwner(handle, false);
  }

  public void keepFor(Session session, Handle handle) {
    Set<Handle> held = session.state.kept;
    if (held.size() >= Math.min(MAX_KEPT_BY_PAGE, basics.options().getMaxCallbacks())
        && !held.contains(handle)) {
      basics.counters().countError(Errors.TOO_LARGE);
      NowException error = new NowException(Errors.TOO_LARGE, "Too many functions are kept");
      session.deliver(PageLines.refused(Path.of("core"), error));
    } else if (touch(handle)) {
      session.step(new Step.Kept(handle));
      sessionsWithHandles.add(session);
    }
  }

  /** Only this page's hold ends: others may have been given the same function. */
  public void releaseFor(Session session, Handle handle) {
    if (session.state.kept.contains(handle)) {
      session.step(new Step.Released(handle));
    }
  }

  /** A value has gone into a group's layer. */
  public void hold(String group, Path at, @Nullable Object value) {
    Trees.forEachHandle(
        at,
        value,
        (path, handle) -> {
          groupsWithHandles.add(group);
          homes.note(group, path, handle);
          basics.turns().defer(() -> touch(handle));
        });
  }

  /** A value has gone into a client's own layer. A page keeps its own functions there itself. */
  public void hold(Session session, Path at, @Nullable Object value) {
    if (session.phase == Phase.NEW) {
      return;
    }
    Trees.forEachHandle(
        at,
        value,
        (path, handle) -> {
          if (!session.owns(handle)) {
            sessionsWithHandles.add(session);
            homes.note(null, path, handle);
            basics.turns().defer(() -> touch(handle));
          }
        });
  }

  @Override
  public void installed(Session session) {
    hold(session, Path.ROOT, List.copyOf(session.state.kept));
    hold(session, Path.ROOT, session.state.own.peek(Path.ROOT));
  }

  @Override
  public void dropped(Session session) {
    sessionsWithHandles.remove(session);
  }

  @Override
  public void received(Peer peer, PeerMessage message) {
    if (message instanceof PeerMessage.Leased lease) {
      tellOwner(lease.handle(), lease.renew());
    }
  }

  public void tick(long now) {
    long timeout = basics.options().getClosureTimeout();
    if (now - renewedAt >= timeout / 3) {
      renewedAt = now;
      renew();
    }
    closures.expire(now - timeout);
  }

  private void renew() {
    Set<Handle> held = new HashSet<>(kept);
    homes.clear();
    groupsWithHandles.removeIf(group -> !addAll(held, handlesOf(group)));
    sessionsWithHandles.removeIf(session -> !addAll(held, handlesOf(session)));
    held.removeIf(this::touch);
    if (!held.isEmpty()) {
      kept.removeAll(held);
      List.copyOf(sessionsWithHandles).forEach(session -> dropDead(session, held));
    }
  }

  /** A function that was defined for one client goes when its node or verticle has gone. */
  private void dropDead(Session session, Set<Handle> dead) {
    if (!session.isLive()) {
      return;
    }
    List.copyOf(session.state.kept).stream()
        .filter(dead::contains)
        .forEach(handle -> releaseFor(session, handle));
    for (Path path : List.copyOf(session.state.defined)) {
      if (session.state.own.peek(path) instanceof Handle handle && dead.contains(handle)) {
        session.step(new Step.Edited(Edit.inherit(path), true));
        session.correct(path.key(0));
      }
    }
    session.sendCorrections();
  }

  private static boolean addAll(Set<Handle> all, List<Handle> handles) {
    all.addAll(handles);
    return !handles.isEmpty();
  }

  private List<Handle> handlesOf(String group) {
    return noteAll(group, View.of(layers.of(group)).get(Path.ROOT));
  }

  private List<Handle> handlesOf(Session session) {
    List<Handle> handles = noteAll(null, session.state.own.peek(Path.ROOT));
    handles.addAll(session.state.kept);
    handles.removeIf(session::owns);
    return handles;
  }

  private List<Handle> noteAll(@Nullable String group, @Nullable Object layer) {
    List<Handle> handles = new ArrayList<>();
    Trees.forEachHandle(
        Path.ROOT,
        layer,
        (path, handle) -> {
          homes.note(group, path, handle);
          handles.add(handle);
        });
    return handles;
  }

  /** Counts a function as used now. Returns false if it is known to be gone. */
  public boolean touch(Handle handle) {
    return tellOwner(handle, true);
  }

  private boolean tellOwner(Handle handle, boolean renew) {
    String owner = handle.owner();
    if (owner.equals(basics.self())) {
      return streams.isStream(handle)
          ? streams.lease(handle, renew)
          : (renew ? closures.use(handle) : closures.release(handle)) != null;
    }
    if (roster.find(owner) != null) {
      entries.issue(owner, new Action.Lease(handle, renew));
      return true;
    }
    Peer peer = peers.find(owner);
    if (peer != null) {
      links.send(peer, new PeerMessage.Leased(handle, renew));
    }
    return peer != null && !peer.isDead();
  }
}
