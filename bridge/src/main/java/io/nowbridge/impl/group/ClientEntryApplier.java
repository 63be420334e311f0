package io.nowbridge.impl.group;

import io.nowbridge.NowException;
import io.nowbridge.impl.call.CallRouter;
import io.nowbridge.impl.call.FunctionHandleAccess;
import io.nowbridge.impl.call.FunctionLeases;
import io.nowbridge.impl.call.Invocation;
import io.nowbridge.impl.link.PeerRequests;
import io.nowbridge.impl.namespace.OwnLayerEdit;
import io.nowbridge.impl.namespace.Stamp;
import io.nowbridge.impl.namespace.Trees;
import io.nowbridge.impl.protocol.CloseReason;
import io.nowbridge.impl.protocol.Entry;
import io.nowbridge.impl.protocol.EntryAction;
import io.nowbridge.impl.protocol.PageMessageEncoder;
import io.nowbridge.impl.protocol.SessionChange;
import io.nowbridge.impl.runtime.NodeContext;
import io.nowbridge.impl.runtime.PendingRequests;
import io.nowbridge.impl.runtime.Secrets;
import io.nowbridge.impl.session.EncodedMessage;
import io.nowbridge.impl.session.Session;
import io.nowbridge.impl.session.Sessions;
import io.nowbridge.impl.store.Durability;
import io.nowbridge.impl.wire.Callee;
import io.nowbridge.impl.wire.EncodedValue;
import io.nowbridge.impl.wire.ErrorCodes;
import io.nowbridge.impl.wire.FunctionHandle;
import io.nowbridge.impl.wire.Path;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Applies an entry to one session of this node. Used under the lock. */
public final class ClientEntryApplier {
  private final NodeContext nodeContext;
  private final Durability durability;
  private final PeerRequests peerRequests;
  private final Sessions sessions;
  private final FunctionHandleAccess locations;
  private final FunctionLeases leases;
  private final CallRouter router;

  public ClientEntryApplier(
      NodeContext nodeContext,
      Durability durability,
      PeerRequests peerRequests,
      Sessions sessions,
      FunctionHandleAccess locations,
      FunctionLeases leases,
      CallRouter router) {
    this.nodeContext = nodeContext;
    this.durability = durability;
    this.peerRequests = peerRequests;
    this.sessions = sessions;
    this.locations = locations;
    this.leases = leases;
    this.router = router;
  }

  /**
   * Applies an entry that is for this client alone.
   *
   * @param wrap makes the message of a call to the page
   */
  public void apply(Session session, Entry entry, Function<byte[], EncodedMessage> wrap) {
    EntryAction action = entry.action();
    if (action instanceof EntryAction.Call call) {
      invoke(session, entry, call, wrap);
    } else if (action instanceof EntryAction.Reply reply) {
      session.reply(reply.callId(), reply.value(), reply.error());
    } else if (action instanceof EntryAction.Lease lease) {
      if (Secrets.isGenuine(lease.handle(), session.state.secret)) {
        session.deliver(PageMessageEncoder.lease(lease.handle(), lease.renew()));
      }
    } else if (action instanceof EntryAction.Describe) {
      peerRequests.answer(
          entry.request(), new EncodedValue(Trees.copy(session.state.toTree())), null);
    } else {
      changeOnce(session, entry);
    }
  }

  /** The call that a send to a group makes to each member. */
  public EntryAction.Call asCall(EntryAction.Send send) {
    return new EntryAction.Call(send.path(), send.args(), nodeContext.options().getCallTimeout());
  }

  /** Calls whatever function the client has at the callee: its page's, or another's. */
  public void invoke(
      Session session, Entry entry, EntryAction.Call call, Function<byte[], EncodedMessage> wrap) {
    Object function = functionOf(session, call.callee());
    String request = entry.request();
    if (session.owns(function)) {
      callPage(session, entry, call, wrap);
    } else if (function == null && session.isOrphan()) {
      // Its backup may lack the function, and the call may yet reach the page on its return.
      peerRequests.answer(request, null, PendingRequests.outcomeUnknown());
    } else if (function != null || request != null) {
      Invocation invocation =
          new Invocation(
              session.state,
              call.args(),
              call.timeout(),
              peerRequests.answerTo(request),
              session.handlers,
              false);
      router.call(session, call.callee(), function, invocation);
    }
  }

  /** A page must not make the server call a guarded function by copying it to another path. */
  public @Nullable Object functionOf(Session session, Callee callee) {
    Object function = callee instanceof Path path ? session.view.function(path) : callee;
    return function instanceof FunctionHandle handle
            && locations.isCopy(session.state, callee, handle)
        ? null
        : function;
  }

  public void callPage(
      Session session, Entry entry, EntryAction.Call call, Function<byte[], EncodedMessage> wrap) {
    if (call.callee() instanceof FunctionHandle handle
        && !Secrets.isGenuine(handle, session.state.secret)) {
      peerRequests.answer(entry.request(), null, ErrorCodes.expired());
      return;
    }
    session.answersDue += entry.request() == null ? 0 : 1;
    session.deliver(wrap.apply(PageMessageEncoder.call(entry, call.callee(), call.args())));
    nodeContext.counters().deliveries++;
  }

  private void changeOnce(Session session, Entry entry) {
    boolean isNew = entry.stamp() > session.state.applied.getOrDefault(entry.origin(), 0L);
    NowException refusal = isNew ? arrayWriteError(session, entry.action()) : null;
    if (isNew) {
      if (durability.hasHeirs()) {
        session.step(new SessionChange.Applied(entry.origin(), entry.stamp()));
      }
      if (refusal == null) {
        change(session, entry);
      }
    }
    if (entry.request() != null) {
      durability.whenSafe(() -> peerRequests.answer(entry.request(), null, refusal));
    }
  }

  private static @Nullable NowException arrayWriteError(Session session, EntryAction action) {
    return action instanceof EntryAction.Put put && put.value() != null
        ? session.view.arrayWriteError(put.path())
        : null;
  }

  private void change(Session session, Entry entry) {
    EntryAction action = entry.action();
    if (action instanceof EntryAction.Put put) {
      put(session, put, new Stamp(entry.stamp(), entry.origin()));
    } else if (action instanceof EntryAction.ChangeMembership membership && membership.joins()) {
      sessions.join(session, membership.group(), entry.stamp());
    } else if (action instanceof EntryAction.ChangeMembership membership) {
      sessions.leave(session, membership.group(), entry.stamp());
    } else if (action instanceof EntryAction.ChangeUser user) {
      session.step(user.step());
    } else if (action instanceof EntryAction.Kick kick) {
      sessions.end(session, CloseReason.kicked(kick.reason()));
    }
  }

  private void put(Session session, EntryAction.Put put, Stamp stamp) {
    Path path = put.path();
    EncodedValue value = put.value();
    OwnLayerEdit write =
        value == null ? OwnLayerEdit.delete(path) : OwnLayerEdit.set(path, value.value());
    boolean replaces = session.state.own.peek(path) != Trees.ABSENT;
    session.view.plan(write).forEach(edit -> session.step(new SessionChange.Edited(edit, true)));
    if (put.isDefinition()) {
      session.step(new SessionChange.Defined(path));
    }
    leases.hold(session, path, write.value());
    GroupVariables.tell(session, path, value != null, stamp, replaces);
  }
}
