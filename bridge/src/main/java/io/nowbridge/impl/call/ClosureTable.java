package io.nowbridge.impl.call;

import io.nowbridge.NowException;
import io.nowbridge.NowFunction;
import io.nowbridge.impl.runtime.Loop;
import io.nowbridge.impl.runtime.MemoryBudget;
import io.nowbridge.impl.runtime.NodeContext;
import io.nowbridge.impl.runtime.Secrets;
import io.nowbridge.impl.wire.ErrorCodes;
import io.nowbridge.impl.wire.FunctionHandle;
import io.nowbridge.impl.wire.Path;
import java.util.Iterator;
import java.util.LinkedHashMap;
import org.jspecify.annotations.Nullable;

/** This node's functions that were passed as values. Each expires some time after its last use. */
public final class ClosureTable {
  private static final int LIMIT = 1_000_000;

  /** Without what the function refers to, which only the application knows. */
  private static final int HEAP_PER_CLOSURE = 160;

  /**
   * A function that was passed as a value.
   *
   * @param path where the server put it in a namespace, or the root for a plain callback
   * @param isPersonal whether that namespace is a client's own
   * @param loop where it was made, and runs
   */
  public record Closure(NowFunction function, Path path, boolean isPersonal, Loop loop) {}

  private record Used(Closure closure, long at) {}

  private final NodeContext nodeContext;
  private final String secret;
  private final LinkedHashMap<Long, Used> byLastUse = new LinkedHashMap<>();
  private long lastId;

  public ClosureTable(NodeContext nodeContext) {
    this.nodeContext = nodeContext;
    this.secret = Secrets.random(nodeContext.machine(), 18);
    nodeContext.memory().callbacks.measureWith(() -> (long) HEAP_PER_CLOSURE * size());
  }

  public FunctionHandle add(Closure closure) {
    if (byLastUse.size() >= LIMIT) {
      throw new NowException(ErrorCodes.NOT_SENT, "Too many callbacks are alive on this node");
    }
    MemoryBudget budget = nodeContext.memory().callbacks;
    if (!budget.fits(HEAP_PER_CLOSURE)) {
      throw budget.refuse("more callbacks");
    }
    byLastUse.put(++lastId, new Used(closure, nodeContext.now()));
    return Secrets.handle(
        nodeContext.self(),
        secret,
        lastId,
        FunctionHandleAccess.tag(closure.path, closure.isPersonal));
  }

  /** The closure, now counted as used, or null if it is gone or the handle is forged. */
  @Nullable Closure use(FunctionHandle handle) {
    Closure closure = release(handle);
    if (closure != null) {
      byLastUse.put(handle.id(), new Used(closure, nodeContext.now()));
    }
    return closure;
  }

  @Nullable Closure release(FunctionHandle handle) {
    Used used = Secrets.isGenuine(handle, secret) ? byLastUse.remove(handle.id()) : null;
    return used == null ? null : used.closure;
  }

  public void withdraw(Loop loop) {
    byLastUse.values().removeIf(used -> used.closure.loop.equals(loop));
  }

  void expire(long unusedSince) {
    Iterator<Used> oldestFirst = byLastUse.values().iterator();
    while (oldestFirst.hasNext() && oldestFirst.next().at < unusedSince) {
      oldestFirst.remove();
    }
  }

  public int size() {
    return byLastUse.size();
  }
}
