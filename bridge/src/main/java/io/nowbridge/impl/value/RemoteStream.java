package io.nowbridge.impl.value;

import com.fasterxml.jackson.databind.type.TypeFactory;
import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.nowbridge.NowException;
import io.nowbridge.RemoteFunction;
import io.nowbridge.impl.wire.ErrorCodes;
import io.vertx.core.Context;
import io.vertx.core.Handler;
import io.vertx.core.Vertx;
import io.vertx.core.internal.logging.Logger;
import io.vertx.core.internal.logging.LoggerFactory;
import io.vertx.core.streams.ReadStream;
import java.lang.reflect.Type;
import java.util.Collections;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Reads a stream that a function returned elsewhere, as "Streams" in docs/protocol.md describes it.
 * A handler starts it, and taking the handler away cancels it. Thread-safe.
 */
public final class RemoteStream implements ReadStream<@Nullable Object> {
  /** The only key of a result that stands for a stream. Its value is the function that reads. */
  public static final String KEY = "@stream";

  /** The position with which a reader says that it has finished. */
  public static final int CLOSE = -1;

  private static final Logger LOG = LoggerFactory.getLogger(RemoteStream.class);
  private static final int MAX_RETRIES = 8;
  private static final long FIRST_PAUSE = 10;
  private static final Set<String> PASSING =
      Set.of(
          ErrorCodes.TIMEOUT,
          ErrorCodes.NOT_SENT,
          ErrorCodes.OUTCOME_UNKNOWN,
          ErrorCodes.RATE_LIMITED);

  /** An answer that is kept as a tree, so that each item is converted only as it is delivered. */
  record Batch(@Nullable Object tree) {}

  private final @Nullable Context context = Vertx.currentContext();
  private final Values values;
  private final RemoteFunction read;
  private final Type itemType;
  private volatile @Nullable Handler<@Nullable Object> onItem;
  private volatile @Nullable Handler<Throwable> onFailure;
  private volatile @Nullable Handler<Void> onEnd;
  private Iterator<?> items = Collections.emptyIterator();
  private long position;

  @GuardedBy("this")
  private long demand = Long.MAX_VALUE;

  @GuardedBy("this")
  private boolean kept;

  @GuardedBy("this")
  private boolean reading;

  @GuardedBy("this")
  private boolean closed;

  private RemoteStream(Values values, RemoteFunction read, Type itemType) {
    this.values = values;
    this.read = read;
    this.itemType = itemType;
  }

  /** Binds a result to a type such as {@code ReadStream<Point>}. */
  static RemoteStream of(Values values, Object tree, Type type) {
    Object marker = tree instanceof Map<?, ?> map && map.size() == 1 ? map.get(KEY) : null;
    if (!(values.fromTree(marker, Object.class) instanceof RemoteFunction read)) {
      throw ErrorCodes.badArgument("Expected a stream, but got a plain value");
    }
    return new RemoteStream(
        values, read, TypeFactory.defaultInstance().constructType(type).containedTypeOrUnknown(0));
  }

  @Override
  public RemoteStream handler(@Nullable Handler<@Nullable Object> handler) {
    onItem = handler;
    if (handler == null) {
      close();
    } else {
      onContext(this::deliver);
    }
    return this;
  }

  @Override
  public RemoteStream exceptionHandler(@Nullable Handler<Throwable> handler) {
    onFailure = handler;
    return this;
  }

  @Override
  public RemoteStream endHandler(@Nullable Handler<Void> handler) {
    onEnd = handler;
    return this;
  }

  @Override
  public synchronized RemoteStream pause() {
    demand = 0;
    return this;
  }

  @Override
  public RemoteStream resume() {
    return fetch(Long.MAX_VALUE);
  }

  @Override
  public RemoteStream fetch(long amount) {
    if (amount < 0) {
      throw new IllegalArgumentException("Cannot fetch " + amount + " items");
    }
    synchronized (this) {
      demand = demand + amount < 0 ? Long.MAX_VALUE : demand + amount;
    }
    onContext(this::deliver);
    return this;
  }

  private void onContext(Runnable task) {
    if (context == null) {
      task.run();
    } else {
      context.runOnContext(v -> task.run());
    }
  }

  private void deliver() {
    try {
      if (onItem != null && beginsNow()) {
        read.keep();
      }
      for (Handler<@Nullable Object> to; (to = onItem) != null && takesOne(); ) {
        to.handle(values.fromTree(items.next(), itemType));
      }
      if (onItem != null && needsMore()) {
        ask(0);
      }
    } catch (Throwable e) {
      fail(CallbackErrorObserver.note(e));
    }
  }

  private synchronized boolean beginsNow() {
    boolean begins = !kept && !closed;
    kept = true;
    return begins;
  }

  private synchronized boolean takesOne() {
    boolean takes = !closed && demand > 0 && items.hasNext();
    demand -= takes && demand != Long.MAX_VALUE ? 1 : 0;
    return takes;
  }

  private synchronized boolean needsMore() {
    boolean needs = !closed && !reading && demand > 0 && !items.hasNext();
    reading |= needs;
    return needs;
  }

  private void ask(int retries) {
    read.call(Batch.class, position)
        .onSuccess(batch -> take(batch.tree()))
        .onFailure(cause -> retry(cause, retries));
  }

  /** To ask again from the same position neither loses nor repeats an item. */
  private void retry(Throwable cause, int retries) {
    if (retries == MAX_RETRIES
        || !(cause instanceof NowException error && PASSING.contains(error.code()))) {
      fail(cause);
    } else if (context == null) {
      ask(retries + 1);
    } else {
      context.owner().setTimer(FIRST_PAUSE << retries, id -> ask(retries + 1));
    }
  }

  private void take(@Nullable Object answer) {
    if (answer instanceof List<?> batch) {
      synchronized (this) {
        items = batch.iterator();
        position += batch.size();
        reading = false;
      }
      deliver();
    } else if (answer instanceof NowException error) {
      fail(error);
    } else {
      Handler<Void> to = onEnd;
      if (close() && to != null) {
        to.handle(null);
      }
    }
  }

  private void fail(Throwable cause) {
    Handler<Throwable> to = onFailure;
    if (!close()) {
      return;
    }
    if (to == null) {
      LOG.error("A stream without an exception handler failed", cause);
    } else {
      to.handle(cause);
    }
  }

  /** Returns false if the stream was closed already. */
  private boolean close() {
    synchronized (this) {
      if (closed) {
        return false;
      }
      closed = true;
    }
    try {
      read.send(CLOSE);
      read.release();
    } catch (NowException unsent) {
      // The stream then ends with this side's session, or when it expires.
    }
    return true;
  }
}
