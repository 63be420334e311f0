package io.nowbridge.sim.page;

import io.nowbridge.NowException;
import io.nowbridge.impl.wire.WireJsonWriter;
import io.vertx.core.Future;
import io.vertx.core.Promise;
import io.vertx.core.buffer.Buffer;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** A page's counted messages that the server has not acknowledged, and its unanswered calls. */
final class PageOutbox {
  private static final byte[] SKIP = WireJsonWriter.line("skip");

  private static final class Message {
    byte[] line;

    /** Whether it was ever written to a socket. */
    boolean left;

    Message(byte[] line) {
      this.line = line;
    }
  }

  private record Pending(Message message, Promise<Object> answer) {}

  private final List<Message> messages = new ArrayList<>();
  private final Map<Long, Pending> calls = new TreeMap<>();
  private long acked;
  private long written;

  long acked() {
    return acked;
  }

  /** The number of the latest message. */
  long count() {
    return acked + messages.size();
  }

  void add(byte[] line) {
    messages.add(new Message(line));
  }

  Future<Object> addCall(long id, byte[] line) {
    Pending call = new Pending(new Message(line), Promise.promise());
    messages.add(call.message);
    calls.put(id, call);
    return call.answer.future();
  }

  /** Settles a call, which is not sent from then on. */
  void settle(long id, @Nullable Object value, @Nullable NowException error) {
    Pending call = calls.remove(id);
    if (call != null) {
      call.message.line = SKIP;
      call.answer.complete(value, error);
    }
  }

  void giveUp(long id, String codeIfSent) {
    Pending call = calls.get(id);
    if (call != null) {
      String code = call.message.left ? codeIfSent : "not_sent";
      settle(id, null, new NowException(code, "The page gave the call up"));
    }
  }

  /** Ends the calls that may have run, or else all. */
  void abandonCalls(boolean all) {
    for (long id : List.copyOf(calls.keySet())) {
      if (all || calls.get(id).message.left) {
        giveUp(id, "outcome_unknown");
      }
    }
  }

  void acknowledge(long count) {
    for (; acked < count && !messages.isEmpty(); acked++) {
      messages.remove(0);
    }
  }

  void rewind(long received) {
    written = received;
  }

  /** What the present socket has not had. */
  void takeInto(Buffer data) {
    for (long number = Math.max(written, acked); number < count(); number++) {
      Message message = messages.get((int) (number - acked));
      message.left = true;
      data.appendBytes(message.line);
    }
    written = count();
  }

  /** Counts on from a number, with what {@code first} adds and then the calls that wait. */
  void restart(long count, Runnable first) {
    messages.clear();
    acked = count;
    written = count;
    first.run();
    calls.values().forEach(call -> messages.add(call.message));
  }
}
