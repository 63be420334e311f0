package io.nowbridge.impl.call;

import io.nowbridge.NowException;
import io.nowbridge.impl.directory.ClientDirectory;
import io.nowbridge.impl.directory.GroupLayers;
import io.nowbridge.impl.link.Peer;
import io.nowbridge.impl.link.PeerLinks;
import io.nowbridge.impl.link.Peers;
import io.nowbridge.impl.namespace.LayeredClientView;
import io.nowbridge.impl.namespace.OwnLayerEdit;
import io.nowbridge.impl.namespace.Trees;
import io.nowbridge.impl.protocol.EntryAction;
import io.nowbridge.impl.protocol.PageMessageEncoder;
import io.nowbridge.impl.protocol.PeerMessage;
import io.nowbridge.impl.protocol.SessionChange;
import io.nowbridge.impl.route.EntryRouter;
import io.nowbridge.impl.runtime.MemoryBudgets;
import io.nowbridge.impl.runtime.NodeContext;
import io.nowbridge.impl.session.Session;
import io.nowbridge.impl.session.SessionPhase;
import io.nowbridge.impl.session.Sessions;
import io.nowbridge.impl.wire.ErrorCodes;
import io.nowbridge.impl.wire.FunctionHandle;
import io.nowbridge.impl.wire.Path;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Keeps alive the functions that this node refers to, by renewing each with its owner before it
 * expires. If this node dies the renewals stop, so no reference counts are needed and nothing
 * leaks.
 *
 * <p>A handle is renewed three times in each {@code closureTimeout}.
 */
public final class FunctionLeases implements Sessions.Observer, PeerLinks.Listener {
  /** Roughly the heap that a function takes which a page keeps. */
  public static final int HEAP_PER_KEPT = 224;

  /** Each kept handle costs memory and a renewal, and a page can make them up. */
  private static final int MAX_KEPT_BY_PAGE = 10_000;

  private final NodeContext nodeContext;
  private final Peers peers;
  private final PeerLinks links;
  private final ClientDirectory directory;
  private final GroupLayers layers;
  private final EntryRouter entries;
  private final ClosureTable closures;
  private final StreamTable streams;
  private final FunctionHandleAccess locations;
  private final Set<FunctionHandle> kept = new HashSet<>();
  private final Set<String> groupsWithHandles = new HashSet<>();
  private final Set<Session> sessionsWithHandles = new LinkedHashSet<>();
  private long renewedAt;

  public FunctionLeases(
      NodeContext nodeContext,
      Peers peers,
      PeerLinks links,
      ClientDirectory directory,
      GroupLayers layers,
      EntryRouter entries,
      ClosureTable closures,
      StreamTable streams,
      FunctionHandleAccess locations) {
    this.nodeContext = nodeContext;
    this.peers = peers;
    this.links = links;
    this.directory = directory;
    this.layers = layers;
    this.entries = entries;
    this.closures = closures;
    this.streams = streams;
    this.locations = locations;
  }

  public int keptCount() {
    return kept.size()
        + sessionsWithHandles.stream().mapToInt(session -> session.state.kept.size()).sum();
  }

  public void keep(FunctionHandle handle) {
    if (touch(handle)) {
      kept.add(handle);
    }
  }

  public void release(FunctionHandle handle) {
    kept.remove(handle);
    tellOwner(handle, false);
  }

  public void keepFor(Session session, FunctionHandle handle) {
    Set<FunctionHandle> held = session.state.kept;
    MemoryBudgets memory = nodeContext.memory();
    if (held.size() >= Math.min(MAX_KEPT_BY_PAGE, nodeContext.options().getMaxCallbacks())
        && !held.contains(handle)) {
      nodeContext.counters().countError(ErrorCodes.TOO_LARGE);
      NowException error = new NowException(ErrorCodes.TOO_LARGE, "Too many functions are kept");
      session.deliver(PageMessageEncoder.refused(Path.of("core"), error));
    } else if (!held.contains(handle)
        && !memory.callbacks.isFairShare((held.size() + 1L) * HEAP_PER_KEPT)) {
      session.deliver(
          PageMessageEncoder.refused(
              Path.of("core"), memory.callbacks.refuse("more kept functions")));
    } else if (touch(handle)) {
      memory.keptCallbacks.add(HEAP_PER_KEPT);
      session.step(new SessionChange.Kept(handle));
      sessionsWithHandles.add(session);
    }
  }

  /** Only this page's hold ends: others may have been given the same function. */
  public void releaseFor(Session session, FunctionHandle handle) {
    if (session.state.kept.contains(handle)) {
      session.step(new SessionChange.Released(handle));
    }
  }

  /** Starts renewing the functions in a value that was written to a group. */
  public void hold(String group, Path at, @Nullable Object value) {
    Trees.forEachHandle(
        at,
        value,
        (path, handle) -> {
          groupsWithHandles.add(group);
          locations.note(group, path, handle);
          nodeContext.guard().defer(() -> touch(handle));
        });
  }

  /**
   * Starts renewing the functions in a client's variable, except the page's own, which do not
   * expire.
   */
  public void hold(Session session, Path at, @Nullable Object value) {
    if (session.phase == SessionPhase.NEW) {
      return;
    }
    Trees.forEachHandle(
        at,
        value,
        (path, handle) -> {
          if (!session.owns(handle)) {
            sessionsWithHandles.add(session);
            locations.note(null, path, handle);
            nodeContext.guard().defer(() -> touch(handle));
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
    long timeout = nodeContext.options().getClosureTimeout();
    if (now - renewedAt >= timeout / 3) {
      renewedAt = now;
      renew();
    }
    closures.expire(now - timeout);
  }

  private void renew() {
    Set<FunctionHandle> held = new HashSet<>(kept);
    locations.clear();
    groupsWithHandles.removeIf(group -> !addAll(held, handlesOf(group)));
    sessionsWithHandles.removeIf(session -> !addAll(held, handlesOf(session)));
    held.removeIf(this::touch);
    if (!held.isEmpty()) {
      kept.removeAll(held);
      List.copyOf(sessionsWithHandles).forEach(session -> dropDead(session, held));
    }
  }

  /** A function that was defined for one client goes when its node or verticle has gone. */
  private void dropDead(Session session, Set<FunctionHandle> dead) {
    if (!session.isLive()) {
      return;
    }
    List.copyOf(session.state.kept).stream()
        .filter(dead::contains)
        .forEach(handle -> releaseFor(session, handle));
    for (Path path : List.copyOf(session.state.defined)) {
      if (session.state.own.peek(path) instanceof FunctionHandle handle && dead.contains(handle)) {
        session.step(new SessionChange.Edited(OwnLayerEdit.inherit(path), true));
        session.correct(path.key(0));
      }
    }
    session.sendCorrections();
  }

  private static boolean addAll(Set<FunctionHandle> all, List<FunctionHandle> handles) {
    all.addAll(handles);
    return !handles.isEmpty();
  }

  private List<FunctionHandle> handlesOf(String group) {
    return noteAll(group, LayeredClientView.of(layers.of(group)).get(Path.ROOT));
  }

  private List<FunctionHandle> handlesOf(Session session) {
    List<FunctionHandle> handles = noteAll(null, session.state.own.peek(Path.ROOT));
    handles.addAll(session.state.kept);
    handles.removeIf(session::owns);
    return handles;
  }

  private List<FunctionHandle> noteAll(@Nullable String group, @Nullable Object layer) {
    List<FunctionHandle> handles = new ArrayList<>();
    Trees.forEachHandle(
        Path.ROOT,
        layer,
        (path, handle) -> {
          locations.note(group, path, handle);
          handles.add(handle);
        });
    return handles;
  }

  /** Counts a function as used now. Returns false if it is known to be gone. */
  public boolean touch(FunctionHandle handle) {
    return tellOwner(handle, true);
  }

  private boolean tellOwner(FunctionHandle handle, boolean renew) {
    String owner = handle.owner();
    if (owner.equals(nodeContext.self())) {
      return streams.isStream(handle)
          ? streams.lease(handle, renew)
          : (renew ? closures.use(handle) : closures.release(handle)) != null;
    }
    if (directory.find(owner) != null) {
      entries.issue(owner, new EntryAction.Lease(handle, renew));
      return true;
    }
    Peer peer = peers.find(owner);
    if (peer != null) {
      links.send(peer, new PeerMessage.Leased(handle, renew));
    }
    return peer != null && !peer.isDead();
  }
}
