package io.nowbridge.impl.node;

import io.nowbridge.impl.cluster.Entry;
import io.nowbridge.impl.namespace.Change;
import io.nowbridge.impl.namespace.SharedLayer;
import io.nowbridge.impl.namespace.Stamp;
import io.nowbridge.impl.namespace.Trees;
import io.nowbridge.impl.namespace.View;
import io.nowbridge.impl.session.Message;
import io.nowbridge.impl.wire.Fields;
import io.nowbridge.impl.wire.Path;
import io.nowbridge.impl.wire.ServerFunction;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Applies changes to the shared layers, and tells each member what it sees as a result. */
final class Variables {
  private final Node node;

  Variables(Node node) {
    this.node = node;
  }

  static Change changeOf(Entry entry) {
    Stamp stamp = new Stamp(entry.stamp(), entry.origin());
    if (entry.kind() == Entry.Kind.CLEAR) {
      return new Change(Change.Kind.REMOVE, Path.ROOT, null, stamp);
    }
    Fields body = entry.body();
    return new Change(
        body.flag(1) ? Change.Kind.SET : Change.Kind.REMOVE, body.path(0), body.get(2), stamp);
  }

  /**
   * @param inOrder whether the change comes in its origin's order, and so may move a cursor
   */
  void apply(String group, Change change, boolean inOrder) {
    SharedLayer.Result result = node.layers.apply(group, change, node.lock.now());
    if (result == SharedLayer.Result.KNOWN) {
      return;
    }
    node.definitions.withdrawFor(group, change);
    node.leases.hold(group, change.value());
    Path path = change.path();
    if (result == SharedLayer.Result.APPLIED && path.size() > 0) {
      show(group, change, inOrder ? change.stamp() : new Stamp(0, ""));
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

  void showFunction(String group, Path path, boolean visible) {
    node.layers.setFunction(group, path, visible);
    forEachMember(
        group,
        session -> {
          if (visible || session.state.own.peek(path) instanceof ServerFunction) {
            session.giveWay(path);
          }
          session.refresh(List.of(path.key(0)));
        });
  }

  private void show(String group, Change change, Stamp stamp) {
    Path path = change.path();
    boolean isSet = change.kind() == Change.Kind.SET;
    SharedLayer layer = node.layers.of(group);
    Path topKey = path.prefix(1);
    boolean anyMembers = !node.sessions.members(group).isEmpty();
    Message shared = anyMembers ? describe(View.of(layer), path, isSet, stamp) : null;
    forEachMember(
        group,
        session -> {
          session.giveWay(path);
          if (shared != null && session.view.showsOnly(layer, topKey)) {
            session.deliver(shared);
          } else {
            tell(session, path, isSet, stamp);
          }
        });
  }

  /** Tells one client what it now sees at a path that was written. */
  static void tell(Session session, Path path, boolean isSet, Stamp stamp) {
    Message message = describe(session.view, path, isSet, stamp);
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
  private static @Nullable Message describe(View view, Path path, boolean isSet, Stamp stamp) {
    Object value = view.get(path);
    boolean reachesFurther = value == Trees.ABSENT && (isSet || view.isInArray(path));
    return reachesFurther ? null : Message.write(stamp.origin(), stamp.time(), path, value);
  }

  private void forEachMember(String group, Consumer<Session> action) {
    for (Session session : node.sessions.members(group).keySet()) {
      if (session.status == Session.Status.ACTIVE) {
        action.accept(session);
      }
    }
  }
}
