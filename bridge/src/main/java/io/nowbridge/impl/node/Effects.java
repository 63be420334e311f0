package io.nowbridge.impl.node;

import io.nowbridge.impl.call.Requests;
import io.nowbridge.impl.call.Secrets;
import io.nowbridge.impl.cluster.Entry;
import io.nowbridge.impl.namespace.Edit;
import io.nowbridge.impl.namespace.Membership;
import io.nowbridge.impl.namespace.Stamp;
import io.nowbridge.impl.namespace.Trees;
import io.nowbridge.impl.session.Message;
import io.nowbridge.impl.wire.Encoded;
import io.nowbridge.impl.wire.Fields;
import io.nowbridge.impl.wire.Handle;
import io.nowbridge.impl.wire.Path;
import java.util.List;
import java.util.Map;
import java.util.Set;

/** What an entry does to this node's sessions, whichever node issued it. */
final class Effects {
  private final Node node;

  Effects(Node node) {
    this.node = node;
  }

  /** Applies an entry as it is issued or arrives. */
  void apply(Entry entry) {
    if (node.cluster != null) {
      node.cluster.catchUps.observe(entry);
    }
    switch (entry.kind()) {
      case SEND -> fanOut(entry);
      case WRITE -> node.variables.apply(entry.target(), Variables.changeOf(entry), true);
      case CLEAR -> {
        for (Session session : List.copyOf(node.sessions.members(entry.target()).keySet())) {
          if (session.status == Session.Status.ACTIVE) {
            catchUp(session, entry);
          }
        }
        node.variables.apply(entry.target(), Variables.changeOf(entry), true);
      }
      default -> {
        Session session = node.sessions.active(entry.target());
        if (session != null) {
          applyDirect(session, entry);
        }
      }
    }
    node.sessions.shedIfOverfull();
  }

  private void fanOut(Entry entry) {
    Map<Session, Membership> members = node.sessions.members(entry.target());
    if (members.isEmpty()) {
      return;
    }
    Path path = entry.body().path(0);
    Set<String> excluded = Set.copyOf(entry.body().texts(2));
    Message message = call(entry, path);
    long delivered = 0;
    for (Map.Entry<Session, Membership> member : members.entrySet()) {
      Session session = member.getKey();
      if (session.status != Session.Status.ACTIVE
          || (entry.stamp() < session.lastJoinedAt && entry.stamp() < member.getValue().joinedAt())
          || (!excluded.isEmpty() && excluded.contains(session.state.id))) {
        continue;
      }
      if (session.hasPageFunctionAt(path)) {
        session.deliver(message);
        delivered++;
      } else {
        invoke(session, entry, path);
      }
    }
    node.stats.deliveries += delivered;
  }

  /** Applies to one session an entry that passed it by while it was between nodes. */
  void catchUp(Session session, Entry entry) {
    if (!entry.kind().isForGroup()) {
      applyDirect(session, entry);
      return;
    }
    Membership stay = node.sessions.members(entry.target()).get(session);
    if (stay == null || entry.stamp() < stay.joinedAt()) {
      return;
    }
    if (entry.kind() == Entry.Kind.CLEAR) {
      node.sessions.leave(session, entry.target(), entry.stamp());
    } else if (entry.kind() == Entry.Kind.WRITE) {
      session.giveWay(entry.body().path(0));
      session.deliver(writeAsIssued(entry));
    } else if (!excludes(entry, session)) {
      invoke(session, entry, entry.body().path(0));
    }
  }

  /**
   * Gives a recovered client an entry that its dead node may have applied already. Nothing runs or
   * changes on the server, since nothing may run twice.
   */
  void redeliver(Session session, Entry entry) {
    if (entry.kind().isForGroup() && !session.state.wasMember(entry.target(), entry.stamp())) {
      return;
    }
    switch (entry.kind()) {
      case SEND, CALL -> {
        Object target = target(entry);
        Object function = target instanceof Path path ? session.view.function(path) : target;
        // A function that the page had only just set is not in the backup.
        if (!excludes(entry, session) && (function == null || session.owns(function))) {
          callPage(session, entry, target);
        }
      }
      case WRITE, EDIT -> session.deliver(writeAsIssued(entry));
      case JOIN, LEAVE -> session.refresh(node.layers.of(entry.body().text(0)).topKeys());
      case REPLY, LEASE -> applyDirect(session, entry);
      default -> {}
    }
  }

  private void applyDirect(Session session, Entry entry) {
    Fields body = entry.body();
    switch (entry.kind()) {
      case CALL -> invoke(session, entry, target(entry));
      case REPLY ->
          session.reply(body.count(0), body.encoded(1), body.get(2) == null ? null : body.error(2));
      case LEASE -> {
        if (Secrets.isGenuine(body.handle(0), session.state.secret)) {
          session.deliver(Message.of(body.flag(1) ? "touch" : "release", body.handle(0).id()));
        }
      }
      case DESCRIBE ->
          node.answer(entry.request(), new Encoded(Trees.copy(session.state.toTree())), null);
      default -> {
        if (entry.stamp() > session.state.applied.getOrDefault(entry.origin(), 0L)) {
          if (node.cluster != null) {
            session.step("applied", entry.origin(), entry.stamp());
          }
          change(session, entry);
        }
        if (entry.request() != null) {
          node.whenSafe(() -> node.answer(entry.request(), null, null));
        }
      }
    }
  }

  private void change(Session session, Entry entry) {
    Fields body = entry.body();
    switch (entry.kind()) {
      case JOIN -> node.sessions.join(session, body.text(0), entry.stamp());
      case LEAVE -> node.sessions.leave(session, body.text(0), entry.stamp());
      case USER -> session.step(body.items().toArray());
      case KICK -> node.sessions.end(session, new Farewell(Farewell.KICKED, body.text(0), false));
      case EDIT -> {
        Path path = body.path(0);
        session
            .view
            .plan(body.flag(1) ? Edit.set(path, body.get(2)) : Edit.delete(path))
            .forEach(session::edit);
        if (body.flag(3)) {
          session.step("define", path);
        }
        node.leases.hold(session, body.get(2));
        Variables.tell(session, path, body.flag(1), new Stamp(entry.stamp(), entry.origin()));
      }
      default -> throw new IllegalArgumentException("Not a change: " + entry.kind());
    }
  }

  private void invoke(Session session, Entry entry, Object target) {
    Object function = target instanceof Path path ? session.view.function(path) : target;
    if (session.owns(function)) {
      callPage(session, entry, target);
      return;
    }
    String request = entry.request();
    if (function == null && session.mailbox == null) {
      // An orphan's backup may lack the function, and the call may yet reach the page on its
      // return.
      node.answer(request, null, Requests.outcomeUnknown());
    } else if (function != null || request != null) {
      long timeout =
          entry.kind() == Entry.Kind.CALL ? entry.body().count(2) : node.options.getCallTimeout();
      Invocation call =
          new Invocation(
              session.state, entry.body().encoded(1), timeout, node.answerTo(request), session);
      node.invoker.call(session, target, function, call);
    }
  }

  private void callPage(Session session, Entry entry, Object target) {
    if (target instanceof Handle handle && !Secrets.isGenuine(handle, session.state.secret)) {
      node.answer(entry.request(), null, Invoker.expired());
      return;
    }
    session.answersDue += entry.request() == null ? 0 : 1;
    session.deliver(call(entry, target instanceof Handle handle ? handle.id() : target));
    node.stats.deliveries++;
  }

  private static Object target(Entry entry) {
    return entry.body().get(0) instanceof Handle handle ? handle : entry.body().path(0);
  }

  private static boolean excludes(Entry entry, Session session) {
    return entry.kind() == Entry.Kind.SEND && entry.body().list(2).contains(session.state.id);
  }

  private static Message call(Entry entry, Object target) {
    return Message.of(
        "call", entry.origin(), entry.stamp(), entry.request(), target, entry.body().encoded(1));
  }

  /**
   * The layers have moved on, so this keeps the order; the state that follows corrects the rest.
   */
  private static Message writeAsIssued(Entry entry) {
    Fields body = entry.body();
    return Message.write(
        entry.origin(), entry.stamp(), body.path(0), body.flag(1) ? body.get(2) : Trees.ABSENT);
  }
}
