package io.nowbridge.impl.call;

import io.nowbridge.NowException;
import io.nowbridge.NowFunction;
import io.nowbridge.impl.wire.Errors;
import io.nowbridge.impl.wire.Handle;
import io.nowbridge.impl.wire.Path;
import io.vertx.core.internal.ContextInternal;
import java.util.Iterator;
import java.util.LinkedHashMap;
import org.jspecify.annotations.Nullable;

/** This node's functions that were passed as values. Each expires some time after its last use. */
public final class Closures {
  private static final int LIMIT = 1_000_000;

  /**
   * A function, the path that it was defined at or else the root, and the context that it was made
   * on and runs on.
   */
  public record Closure(NowFunction function, Path path, ContextInternal context, long lastUse) {}

  private final String node;
  private final String secret = Secrets.random(18);
  private final LinkedHashMap<Long, Closure> byLastUse = new LinkedHashMap<>();
  private long lastId;

  public Closures(String node) {
    this.node = node;
  }

  public Handle add(NowFunction function, Path path, ContextInternal context, long now) {
    if (byLastUse.size() >= LIMIT) {
      throw new NowException(Errors.NOT_SENT, "Too many callbacks are alive on this node");
    }
    byLastUse.put(++lastId, new Closure(function, path, context, now));
    return Secrets.handle(node, secret, lastId);
  }

  /** The closure, now counted as used, or null if it is gone or the handle is forged. */
  public @Nullable Closure use(Handle handle, long now) {
    Closure closure = release(handle);
    if (closure != null) {
      byLastUse.put(handle.id(), new Closure(closure.function, closure.path, closure.context, now));
    }
    return closure;
  }

  public @Nullable Closure release(Handle handle) {
    return Secrets.isGenuine(handle, secret) ? byLastUse.remove(handle.id()) : null;
  }

  public void withdraw(ContextInternal context) {
    byLastUse.values().removeIf(closure -> closure.context == context);
  }

  public void expire(long unusedSince) {
    Iterator<Closure> oldestFirst = byLastUse.values().iterator();
    while (oldestFirst.hasNext() && oldestFirst.next().lastUse < unusedSince) {
      oldestFirst.remove();
    }
  }

  public int size() {
    return byLastUse.size();
  }
}
