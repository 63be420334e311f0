package io.nowbridge.impl.group;

import io.nowbridge.impl.call.Homes;
import io.nowbridge.impl.call.Invocation;
import io.nowbridge.impl.call.Invoker;
import io.nowbridge.impl.call.Leases;
import io.nowbridge.impl.link.Talk;
import io.nowbridge.impl.namespace.Edit;
import io.nowbridge.impl.namespace.Stamp;
import io.nowbridge.impl.namespace.Trees;
import io.nowbridge.impl.protocol.Action;
import io.nowbridge.impl.protocol.Entry;
import io.nowbridge.impl.protocol.Farewell;
import io.nowbridge.impl.protocol.PageLines;
import io.nowbridge.impl.protocol.Step;
import io.nowbridge.impl.runtime.Basics;
import io.nowbridge.impl.runtime.Requests;
import io.nowbridge.impl.runtime.Secrets;
import io.nowbridge.impl.session.Message;
import io.nowbridge.impl.session.Session;
import io.nowbridge.impl.session.Sessions;
import io.nowbridge.impl.store.Keeper;
import io.nowbridge.impl.wire.Callee;
import io.nowbridge.impl.wire.Encoded;
import io.nowbridge.impl.wire.Errors;
import io.nowbridge.impl.wire.Handle;
import io.nowbridge.impl.wire.Path;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** What an entry does to one session of this node. Used under the lock. */
public final class ClientEffects {
  private final Basics basics;
  private final Keeper keeper;
  private final Talk talk;
  private final Sessions sessions;
  private final Homes homes;
  private final Leases leases;
  private final Invoker invoker;

  public ClientEffects(
      Basics basics,
      Keeper keeper,
      Talk talk,
      Sessions sessions,
      Homes homes,
      Leases leases,
      Invoker invoker) {
    this.basics = basics;
    this.keeper = keeper;
    this.talk = talk;
    this.sessions = sessions;
    this.homes = homes;
    this.leases = leases;
    this.invoker = invoker;
  }

  /**
   * Applies an entry that is for this client alone.
   *
   * @param wrap makes the message of a call to the page
   */
  public void apply(Session session, Entry entry, Function<byte[], Message> wrap) {
    Action action = entry.action();
    if (action instanceof Action.Call call) {
      invoke(session, entry, call, wrap);
    } else if (action instanceof Action.Reply reply) {
      session.reply(reply.callId(), reply.value(), reply.error());
    } else if (action instanceof Action.Lease lease) {
      if (Secrets.isGenuine(lease.handle(), session.state.secret)) {
        session.deliver(PageLines.lease(lease.handle(), lease.renew()));
      }
    } else if (action instanceof Action.Describe) {
      talk.answer(entry.request(), new Encoded(Trees.copy(session.state.toTree())), null);
    } else {
      changeOnce(session, entry);
    }
  }

  /** What a send to a group asks of each member. */
  public Action.Call asCall(Action.Send send) {
    return new Action.Call(send.path(), send.args(), basics.options().getCallTimeout());
  }

  /** Calls whatever function the client has at the callee: its page's, or another's. */
  public void invoke(
      Session session, Entry entry, Action.Call call, Function<byte[], Message> wrap) {
    Object function = functionOf(session, call.callee());
    String request = entry.request();
    if (session.owns(function)) {
      callPage(session, entry, call, wrap);
    } else if (function == null && session.isOrphan()) {
      // Its backup may lack the function, and the call may yet reach the page on its return.
      talk.answer(request, null, Requests.outcomeUnknown());
    } else if (function != null || request != null) {
      Invocation invocation =
          new Invocation(
              session.state,
              call.args(),
              call.timeout(),
              talk.answerTo(request),
              session.handlers,
              false);
      invoker.call(session, call.callee(), function, invocation);
    }
  }

  /** A page must not make the server call a guarded function by copying it to another path. */
  public @Nullable Object functionOf(Session session, Callee callee) {
    Object function = callee instanceof Path path ? session.view.function(path) : callee;
    return function instanceof Handle handle && homes.isCopy(session.state, callee, handle)
        ? null
        : function;
  }

  public void callPage(
      Session session, Entry entry, Action.Call call, Function<byte[], Message> wrap) {
    if (call.callee() instanceof Handle handle
        && !Secrets.isGenuine(handle, session.state.secret)) {
      talk.answer(entry.request(), null, Errors.expired());
      return;
    }
    session.answersDue += entry.request() == null ? 0 : 1;
    session.deliver(wrap.apply(PageLines.call(entry, call.callee(), call.args())));
    basics.counters().deliveries++;
  }

  private void changeOnce(Session session, Entry entry) {
    if (entry.stamp() > session.state.applied.getOrDefault(entry.origin(), 0L)) {
      if (keeper.hasHeirs()) {
        session.step(new Step.Applied(entry.origin(), entry.stamp()));
      }
      change(session, entry);
    }
    if (entry.request() != null) {
      keeper.whenSafe(() -> talk.answer(entry.request(), null, null));
    }
  }

  private void change(Session session, Entry entry) {
    Action action = entry.action();
    if (action instanceof Action.Put put) {
      put(session, put, new Stamp(entry.stamp(), entry.origin()));
    } else if (action instanceof Action.Enrol enrol && enrol.joins()) {
      sessions.join(session, enrol.group(), entry.stamp());
    } else if (action instanceof Action.Enrol enrol) {
      sessions.leave(session, enrol.group(), entry.stamp());
    } else if (action instanceof Action.ChangeUser user) {
      session.step(user.step());
    } else if (action instanceof Action.Kick kick) {
      sessions.end(session, Farewell.kicked(kick.reason()));
    }
  }

  private void put(Session session, Action.Put put, Stamp stamp) {
    Path path = put.path();
    Encoded value = put.value();
    Edit write = value == null ? Edit.delete(path) : Edit.set(path, value.value());
    boolean replaces = session.state.own.peek(path) != Trees.ABSENT;
    session.view.plan(write).forEach(edit -> session.step(new Step.Edited(edit, true)));
    if (put.isDefinition()) {
      session.step(new Step.Defined(path));
    }
    leases.hold(session, path, write.value());
    Variables.tell(session, path, value != null, stamp, replaces);
  }
}
