package io.nowbridge.impl.group;

import io.nowbridge.impl.app.Hooks;
import io.nowbridge.impl.call.FunctionDefinitions;
import io.nowbridge.impl.call.FunctionLeases;
import io.nowbridge.impl.call.ServiceRegistry;
import io.nowbridge.impl.directory.FunctionChangeLog;
import io.nowbridge.impl.directory.GroupLayers;
import io.nowbridge.impl.link.Peer;
import io.nowbridge.impl.link.PeerLinks;
import io.nowbridge.impl.namespace.LayerChange;
import io.nowbridge.impl.namespace.LayeredClientView;
import io.nowbridge.impl.namespace.SharedLayer;
import io.nowbridge.impl.namespace.Stamp;
import io.nowbridge.impl.namespace.Trees;
import io.nowbridge.impl.protocol.PeerMessage;
import io.nowbridge.impl.protocol.PeerRequest;
import io.nowbridge.impl.session.EncodedMessage;
import io.nowbridge.impl.session.Session;
import io.nowbridge.impl.session.SessionContext;
import io.nowbridge.impl.session.Sessions;
import io.nowbridge.impl.wire.Path;
import io.nowbridge.impl.wire.ServerFunctionMarker;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** Applies changes to groups' variables, and sends each member the value that it now sees. */
public final class GroupVariables implements PeerLinks.Listener, FunctionDefinitions.Observer {
  /** For a write that must not move the page's cursors. */
  public static final Stamp UNORDERED = new Stamp(0, "");

  private final SessionContext sessionContext;
  private final GroupLayers layers;
  private final PeerLinks links;
  private final FunctionChangeLog functions;
  private final Hooks hooks;
  private final Sessions sessions;
  private final FunctionDefinitions definitions;
  private final FunctionLeases leases;

  public GroupVariables(
      SessionContext sessionContext,
      PeerLinks links,
      FunctionChangeLog functions,
      Hooks hooks,
      Sessions sessions,
      FunctionDefinitions definitions,
      FunctionLeases leases) {
    this.sessionContext = sessionContext;
    this.layers = sessionContext.layers();
    this.links = links;
    this.functions = functions;
    this.hooks = hooks;
    this.sessions = sessions;
    this.definitions = definitions;
    this.leases = leases;
  }

  /**
   * Applies a change, unless a later one covers it.
   *
   * @param inOrder whether the change comes in its origin's order, and so may move a cursor
   */
  public void apply(String group, LayerChange change, boolean inOrder) {
    boolean replaces = layers.of(group).isSetAt(change.path());
    SharedLayer.Result result = layers.apply(group, change, sessionContext.nodeContext().now());
    if (result == SharedLayer.Result.KNOWN) {
      return;
    }
    Path path = change.path();
    sessionContext.snapshots().changed(group, path);
    definitions.withdrawFor(group, change);
    if (path.size() == 0) {
      hooks.clear(group, change.stamp().time());
    }
    leases.hold(group, path, change.value());
    if (result == SharedLayer.Result.APPLIED && path.size() > 0) {
      show(group, change, inOrder ? change.stamp() : UNORDERED, replaces);
      return;
    }
    forEachMember(
        group,
        session -> {
          if (result == SharedLayer.Result.PARTLY_APPLIED && path.size() > 0) {
            session.giveWay(path);
          }
          session.refresh(path.size() == 0 ? null : List.of(path.key(0)));
        });
  }

  /** Sends a peer, or all if null, the writes that pass a test. */
  public void share(@Nullable Peer peer, Predicate<LayerChange> test) {
    List<String> recipients = peer == null ? null : List.of(peer.id);
    layers.forEach(
        (group, layer) ->
            layer.toShare().stream()
                .filter(test)
                .forEach(
                    change ->
                        links.send(recipients, new PeerMessage.Changed(group, change).toLine())));
  }

  @Override
  public void opened(Peer peer, long processedByPeer) {
    share(peer, change -> true);
  }

  @Override
  public void received(Peer peer, PeerMessage message) {
    if (message instanceof PeerMessage.Asked asked
        && asked.question() instanceof PeerRequest.WritesOf lost) {
      share(peer, change -> isAfter(change, lost.origin(), lost.after()));
    }
  }

  public static boolean isAfter(LayerChange change, String origin, long stamp) {
    return change.stamp().origin().equals(origin) && change.stamp().time() > stamp;
  }

  @Override
  public void changed(String group, Path path, boolean isDefined, boolean toggled) {
    if (!toggled || group.equals(ServiceRegistry.GROUP)) {
      return;
    }
    layers.setFunction(group, path, isDefined);
    functions.toggled(group, path);
    sessionContext.snapshots().changed(group, path);
    forEachMember(
        group,
        session -> {
          if (isDefined || session.state.own.peek(path) instanceof ServerFunctionMarker) {
            session.giveWay(path);
          }
          session.refresh(List.of(path.key(0)));
        });
  }

  private void show(String group, LayerChange change, Stamp stamp, boolean replaces) {
    Path path = change.path();
    boolean isSet = change.kind() == LayerChange.Kind.SET;
    SharedLayer layer = layers.of(group);
    Path topKey = path.prefix(1);
    boolean anyMembers = !sessions.members(group).isEmpty();
    EncodedMessage shared =
        anyMembers ? describe(LayeredClientView.of(layer), path, isSet, stamp, replaces) : null;
    forEachMember(
        group,
        session -> {
          session.giveWay(path);
          if (shared != null && session.view.showsOnly(layer, topKey)) {
            session.deliver(shared);
          } else {
            tell(session, path, isSet, stamp, replaces);
          }
        });
  }

  /** Tells one client what it now sees at a path that was written. */
  static void tell(Session session, Path path, boolean isSet, Stamp stamp, boolean replaces) {
    EncodedMessage message = describe(session.view, path, isSet, stamp, replaces);
    if (message == null) {
      session.refresh(List.of(path.key(0)));
    } else {
      session.deliver(message);
    }
  }

  /**
   * The message that tells a page of a write. Null if the whole top-level key must be sent instead:
   * a write that another layer hides may still have created parents, and a removal may have
   * shortened an array.
   */
  private static @Nullable EncodedMessage describe(
      LayeredClientView view, Path path, boolean isSet, Stamp stamp, boolean replaces) {
    Object value = view.get(path);
    boolean reachesFurther = value == Trees.ABSENT && (isSet || view.isInArray(path));
    return reachesFurther ? null : EncodedMessage.write(stamp, path, value, replaces);
  }

  private void forEachMember(String group, Consumer<Session> action) {
    for (Session session : sessions.members(group).keySet()) {
      if (session.isLive()) {
        action.accept(session);
      }
    }
  }
}
