package io.nowbridge.impl.group;

import io.nowbridge.impl.app.Hooks;
import io.nowbridge.impl.call.Definitions;
import io.nowbridge.impl.call.Leases;
import io.nowbridge.impl.call.Services;
import io.nowbridge.impl.directory.FunctionHistory;
import io.nowbridge.impl.directory.Layers;
import io.nowbridge.impl.link.Links;
import io.nowbridge.impl.link.Peer;
import io.nowbridge.impl.namespace.Change;
import io.nowbridge.impl.namespace.SharedLayer;
import io.nowbridge.impl.namespace.Stamp;
import io.nowbridge.impl.namespace.Trees;
import io.nowbridge.impl.namespace.View;
import io.nowbridge.impl.protocol.PeerMessage;
import io.nowbridge.impl.protocol.Question;
import io.nowbridge.impl.session.Message;
import io.nowbridge.impl.session.Session;
import io.nowbridge.impl.session.Sessions;
import io.nowbridge.impl.session.Upkeep;
import io.nowbridge.impl.wire.Path;
import io.nowbridge.impl.wire.ServerFunction;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** Applies changes to the shared layers, and tells each member what it sees as a result. */
public final class Variables implements Links.Listener, Definitions.Observer {
  /** For a write that must not move the page's cursors. */
  public static final Stamp UNORDERED = new Stamp(0, "");

  private final Upkeep upkeep;
  private final Layers layers;
  private final Links links;
  private final FunctionHistory functions;
  private final Hooks hooks;
  private final Sessions sessions;
  private final Definitions definitions;
  private final Leases leases;

  public Variables(
      Upkeep upkeep,
      Links links,
      FunctionHistory functions,
      Hooks hooks,
      Sessions sessions,
      Definitions definitions,
      Leases leases) {
    this.upkeep = upkeep;
    this.layers = upkeep.layers();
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
  public void apply(String group, Change change, boolean inOrder) {
    boolean replaces = layers.of(group).isSetAt(change.path());
    SharedLayer.Result result = layers.apply(group, change, upkeep.basics().now());
    if (result == SharedLayer.Result.KNOWN) {
      return;
    }
    Path path = change.path();
    upkeep.snapshots().changed(group, path);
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
  public void share(@Nullable Peer peer, Predicate<Change> test) {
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
        && asked.question() instanceof Question.WritesOf lost) {
      share(peer, change -> isAfter(change, lost.origin(), lost.after()));
    }
  }

  public static boolean isAfter(Change change, String origin, long stamp) {
    return change.stamp().origin().equals(origin) && change.stamp().time() > stamp;
  }

  @Override
  public void changed(String group, Path path, boolean isDefined, boolean toggled) {
    if (!toggled || group.equals(Services.GROUP)) {
      return;
    }
    layers.setFunction(group, path, isDefined);
    functions.toggled(group, path);
    upkeep.snapshots().changed(group, path);
    forEachMember(
        group,
        session -> {
          if (isDefined || session.state.own.peek(path) instanceof ServerFunction) {
            session.giveWay(path);
          }
          session.refresh(List.of(path.key(0)));
        });
  }

  private void show(String group, Change change, Stamp stamp, boolean replaces) {
    Path path = change.path();
    boolean isSet = change.kind() == Change.Kind.SET;
    SharedLayer layer = layers.of(group);
    Path topKey = path.prefix(1);
    boolean anyMembers = !sessions.members(group).isEmpty();
    Message shared = anyMembers ? describe(View.of(layer), path, isSet, stamp, replaces) : null;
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
    Message message = describe(session.view, path, isSet, stamp, replaces);
    if (message == null) {
      session.refresh(List.of(path.key(0)));
    } else {
      session.deliver(message);
    }
  }

  /**
   * The message for a write, or null if one cannot say it all: a hidden value may still have made
   * parents, and a removal may have shortened an array that an earlier write had padded.
   */
  private static @Nullable Message describe(
      View view, Path path, boolean isSet, Stamp stamp, boolean replaces) {
    Object value = view.get(path);
    boolean reachesFurther = value == Trees.ABSENT && (isSet || view.isInArray(path));
    return reachesFurther ? null : Message.write(stamp, path, value, replaces);
  }

  private void forEachMember(String group, Consumer<Session> action) {
    for (Session session : sessions.members(group).keySet()) {
      if (session.isLive()) {
        action.accept(session);
      }
    }
  }
}
