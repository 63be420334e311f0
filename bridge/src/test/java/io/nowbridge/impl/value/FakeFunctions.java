package io.nowbridge.impl.value;

import io.nowbridge.RemoteFunction;
import io.nowbridge.impl.wire.FunctionHandle;
import io.vertx.core.Future;
import java.time.Duration;

/** Functions with no session behind them. The owner {@code gone} has none left. */
public final class FakeFunctions implements FunctionCodec {
  public static final FunctionHandle EXPORTED = new FunctionHandle("here", 1, "proof");

  public record Far(Object marker) implements RemoteFunction {
    @Override
    public void send(Object... args) {}

    @Override
    public <T> Future<T> call(Class<T> type, Object... args) {
      return Future.succeededFuture();
    }

    @Override
    public RemoteFunction withTimeout(Duration timeout) {
      return this;
    }

    @Override
    public RemoteFunction keep() {
      return this;
    }

    @Override
    public void release() {}
  }

  @Override
  public Object export(Object function) {
    return function instanceof Far far ? far.marker : EXPORTED;
  }

  @Override
  public RemoteFunction resolve(Object marker) {
    return marker instanceof FunctionHandle handle && handle.owner().equals("gone")
        ? null
        : new Far(marker);
  }
}
