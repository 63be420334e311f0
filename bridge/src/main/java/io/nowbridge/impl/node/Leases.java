package io.nowbridge.impl.node;

import io.nowbridge.NowException;
import io.nowbridge.impl.cluster.Entry;
import io.nowbridge.impl.cluster.Peer;
import io.nowbridge.impl.namespace.Edit;
import io.nowbridge.impl.namespace.Trees;
import io.nowbridge.impl.namespace.View;
import io.nowbridge.impl.session.Message;
import io.nowbridge.impl.wire.Errors;
import io.nowbridge.impl.wire.Handle;
import io.nowbridge.impl.wire.Path;
import io.nowbridge.impl.wire.WireWriter;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Keeps alive the functions that this node holds on to, by touching each before its owner lets it
 * expire. When a holder dies its leases lapse, so nothing is counted and nothing leaks.
 */
final class Leases {
  /** Each kept handle costs memory and a renewal, and a page can make them up. */
  private static final int MAX_KEPT_BY_PAGE = 10_000;

  private final Node node;
  private final Set<Handle> kept = new HashSet<>();
  private final Set<String> groupsWithHandles = new HashSet<>();
  private final Set<Session> sessionsWithHandles = new HashSet<>();
  private long renewedAt;

  Leases(Node node) {
    this.node = node;
  }

  int keptCount() {
    return kept.size()
        + sessionsWithHandles.stream().mapToInt(session -> session.state.kept.size()).sum();
  }

  void keep(Handle handle) {
    if (touch(handle)) {
      kept.add(handle);
    }
  }

  void release(Handle handle) {
    kept.remove(handle);
    tellOwner(handle, false);
  }

  void keepFor(Session session, Handle handle) {
    Set<Handle> held = session.state.kept;
    if (held.size() >= Math.min(MAX_KEPT_BY_PAGE, node.options.getMaxCallbacks())
        && !held.contains(handle)) {
      node.stats.countError(Errors.TOO_LARGE);
      NowException error = new NowException(Errors.TOO_LARGE, "Too many functions are kept");
      session.deliver(Message.of("refused", Path.of("core"), error));
    } else if (touch(handle)) {
      session.step("keep", handle);
      sessionsWithHandles.add(session);
    }
  }

  /** Only this page's hold ends: others may have been given the same function. */
  void releaseFor(Session session, Handle handle) {
    if (session.state.kept.contains(handle)) {
      session.step("release", handle);
    }
  }

  /** A value has gone into a group's layer. */
  void hold(String group, @Nullable Object value) {
    Trees.forEachHandle(
        value,
        handle -> {
          groupsWithHandles.add(group);
          node.lock.defer(() -> touch(handle));
        });
  }

  /** A value has gone into a client's own layer. A page keeps its own functions there itself. */
  void hold(Session session, @Nullable Object value) {
    Trees.forEachHandle(
        value,
        handle -> {
          if (!session.owns(handle) && session.status != Session.Status.NEW) {
            sessionsWithHandles.add(session);
            node.lock.defer(() -> touch(handle));
          }
        });
  }

  void holdAll(Session session) {
    handlesOf(session).forEach(handle -> hold(session, handle));
  }

  void forget(Session session) {
    sessionsWithHandles.remove(session);
  }

  void tick(long now) {
    long timeout = node.options.getClosureTimeout();
    if (now - renewedAt >= timeout / 3) {
      renewedAt = now;
      renew();
    }
    node.closures.expire(now - timeout);
  }

  private void renew() {
    Set<Handle> held = new HashSet<>(kept);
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
    if (session.status != Session.Status.ACTIVE) {
      return;
    }
    List.copyOf(session.state.kept).stream()
        .filter(dead::contains)
        .forEach(handle -> releaseFor(session, handle));
    for (Path path : List.copyOf(session.state.defined)) {
      if (session.state.own.peek(path) instanceof Handle handle && dead.contains(handle)) {
        session.edit(Edit.inherit(path));
        session.refresh(List.of(path.key(0)));
      }
    }
  }

  private static boolean addAll(Set<Handle> all, List<Handle> handles) {
    all.addAll(handles);
    return !handles.isEmpty();
  }

  private List<Handle> handlesOf(String group) {
    List<Handle> handles = new ArrayList<>();
    Trees.forEachHandle(View.of(node.layers.of(group)).get(Path.ROOT), handles::add);
    return handles;
  }

  private static List<Handle> handlesOf(Session session) {
    List<Handle> handles = new ArrayList<>(session.state.kept);
    session.state.own.forEachHandle(handles::add);
    handles.removeIf(session::owns);
    return handles;
  }

  private boolean touch(Handle handle) {
    return tellOwner(handle, true);
  }

  /** Returns false if the function is known to be gone. */
  boolean tellOwner(Handle handle, boolean renew) {
    String owner = handle.owner();
    if (owner.equals(node.id)) {
      return (renew ? node.closures.use(handle, node.lock.now()) : node.closures.release(handle))
          != null;
    }
    if (node.roster.find(owner) != null) {
      node.entries.issue(Entry.Kind.LEASE, owner, null, handle, renew);
      return true;
    }
    Peer peer = node.cluster == null ? null : node.cluster.peers.find(owner);
    if (peer != null && node.cluster != null) {
      node.cluster.peers.send(peer, WireWriter.line("lease", handle, renew));
    }
    return peer != null && !peer.isDead();
  }
}
