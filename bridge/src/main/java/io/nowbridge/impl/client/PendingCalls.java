package io.nowbridge.impl.client;

import io.nowbridge.NowException;
import io.nowbridge.impl.wire.ErrorCodes;
import io.vertx.core.Promise;
import io.vertx.core.internal.ContextInternal;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** The calls that wait for an answer. Each completes once. */
final class PendingCalls {
  private record Pending(OutgoingMessage message, Promise<@Nullable Object> answer, long timer) {}

  private final Map<Long, Pending> calls = new LinkedHashMap<>();
  private final ContextInternal context;
  private final ClientListeners listeners;

  PendingCalls(ContextInternal context, ClientListeners listeners) {
    this.context = context;
    this.listeners = listeners;
  }

  void add(
      OutgoingMessage message, Promise<@Nullable Object> answer, long timeout, Runnable overdue) {
    long timer = context.setTimer(timeout, id -> overdue.run());
    calls.put(message.callId, new Pending(message, answer, timer));
  }

  boolean has(long id) {
    return calls.containsKey(id);
  }

  void settle(long id, @Nullable Object value, @Nullable NowException error) {
    Pending call = calls.remove(id);
    if (call != null) {
      context.owner().cancelTimer(call.timer);
      listeners.later(() -> call.answer.complete(value, error));
    }
  }

  /** Fails the calls that were sent, because their answers can no longer come. */
  void abandon(String why) {
    for (Pending call : List.copyOf(calls.values())) {
      if (call.message.left) {
        String text = why + ", so the call may or may not have run";
        settle(call.message.callId, null, new NowException(ErrorCodes.OUTCOME_UNKNOWN, text));
      }
    }
  }

  void failAll(NowException error) {
    List.copyOf(calls.keySet()).forEach(id -> settle(id, null, error));
  }

  int size() {
    return calls.size();
  }
}
