package io.nowbridge.impl.node;

import io.nowbridge.NowException;
import io.nowbridge.impl.namespace.Edit;
import io.nowbridge.impl.namespace.View;
import io.nowbridge.impl.session.Mailbox;
import io.nowbridge.impl.session.Message;
import io.nowbridge.impl.session.SessionState;
import io.nowbridge.impl.session.TokenBucket;
import io.nowbridge.impl.wire.Fields;
import io.nowbridge.impl.wire.Handle;
import io.nowbridge.impl.wire.Path;
import io.vertx.core.internal.ContextInternal;
import io.vertx.core.internal.logging.Logger;
import io.vertx.core.internal.logging.LoggerFactory;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** A client's session on the node that holds it. Used under the lock. */
final class Session implements Dispatcher {
  private static final Logger LOG = LoggerFactory.getLogger(Session.class);

  enum Status {
    /** Not in the node's tables yet. */
    NEW,
    /** It has come from another node and is catching up, so live entries pass it by. */
    ARRIVING,
    ACTIVE,
    /** Another node has a copy. This one stays until that node has claimed it. */
    GIVEN,
    ENDED
  }

  final SessionState state;
  final View view;
  final TokenBucket rate = new TokenBucket();

  /** Work that the client caused past its rate. When this runs out, its socket is closed. */
  final TokenBucket excess = new TokenBucket();

  Status status = Status.NEW;

  /** Null for an orphan: one taken from a dead node, whose client has not said what it has seen. */
  @Nullable Mailbox mailbox;

  @Nullable Connection connection;

  /** The instance that held its last socket. */
  @Nullable Scope scope;

  /** Whether it is being handed over or revived, so that nobody else may take it. */
  boolean busy;

  boolean announced;
  long waitingSince;
  int callsInFlight;
  long bytesInFlight;

  /** The node that each unanswered call of the page runs on, by the call's id. */
  final Map<Long, String> unanswered = new TreeMap<>();

  /** Answers that the server asked for do not count against the client's rate. */
  int answersDue;

  /** Lets a broadcast skip the look at this client's stay in the group. */
  long lastJoinedAt;

  private final Node node;
  private @Nullable Path lastPageFunction;
  private int unstarted;
  private boolean overflowed;
  private @Nullable List<Runnable> onIdle;

  Session(Node node, SessionState state) {
    this.node = node;
    this.state = state;
    this.view = new View(node.layers, state.groups.values(), state.own);
  }

  /** Changes the state, and backs the change up. */
  void step(@Nullable Object... items) {
    List<@Nullable Object> step = Fields.row(items);
    long heapBefore = state.own.heap();
    state.apply(new Fields(step));
    lastPageFunction = null;
    if (status != Status.NEW && status != Status.ENDED) {
      node.intake.add(state.own.heap() - heapBefore);
    }
    if (status != Status.NEW && node.cluster != null) {
      state.steps++;
      state.changedAt = node.clock.next();
      node.cluster.backup.step(state, step);
    }
    node.changes.incrementAndGet();
  }

  void edit(Edit edit) {
    step("edit", edit.toTree());
  }

  /** Lets what a wider layer holds at a path show through the client's own values. */
  void giveWay(Path path) {
    Edit edit = view.giveWay(path);
    if (edit != null) {
      edit(edit);
    }
  }

  void deliver(Message message) {
    if (mailbox == null || overflowed) {
      return;
    }
    mailbox.add(message);
    if (mailbox.weight() > node.options.getMaxClientBacklog()) {
      overflowed = true;
      node.lock.defer(() -> node.sessions.endWithGap(this));
    } else if (connection != null) {
      connection.flushSoon();
    }
  }

  void reply(long callId, @Nullable Object value, @Nullable NowException error) {
    unanswered.remove(callId);
    deliver(Message.reply(callId, value, error));
  }

  /** Sends the client what it should see under some top-level keys, or under all if null. */
  int refresh(@Nullable Collection<String> keys) {
    if (mailbox == null || (keys != null && keys.isEmpty())) {
      return 0;
    }
    Message message = Message.state(state.received, view, keys);
    deliver(message);
    return message.size();
  }

  boolean owns(@Nullable Object function) {
    return function instanceof Handle handle && handle.owner().equals(state.id);
  }

  /** Remembers its last yes, since a room's messages call one function again and again. */
  boolean hasPageFunctionAt(Path path) {
    if (path.equals(lastPageFunction)) {
      return true;
    }
    lastPageFunction = owns(state.own.peek(path)) ? path : null;
    return lastPageFunction != null;
  }

  <T> List<Registry.Item<T>> select(Registry<T> registry) {
    return registry.each(scope, state.id.hashCode());
  }

  @Override
  public void dispatch(ContextInternal context, Runnable task) {
    PLAIN.dispatch(context, counted(task));
  }

  /** The task, counted among the client's handlers that have yet to run. */
  Runnable counted(Runnable task) {
    unstarted++;
    return () -> {
      try {
        task.run();
      } catch (RuntimeException e) {
        LOG.error("A listener failed", e);
      } finally {
        node.lock.run(this::started);
      }
    };
  }

  /** Whether every handler dispatched for this client has run, up to its first wait. */
  boolean isIdle() {
    return unstarted == 0;
  }

  void whenIdle(Runnable step) {
    if (isIdle()) {
      step.run();
    } else {
      onIdle = onIdle == null ? new ArrayList<>(1) : onIdle;
      onIdle.add(step);
    }
  }

  private void started() {
    if (--unstarted == 0 && onIdle != null) {
      onIdle.forEach(node.lock::defer);
      onIdle = null;
    }
  }
}
