package io.nowbridge.impl.client;

import io.nowbridge.Client;
import io.nowbridge.NowException;
import io.nowbridge.NowFunction;
import io.nowbridge.RemoteFunction;
import io.nowbridge.impl.runtime.TimeoutValidation;
import io.nowbridge.impl.value.BoundCall;
import io.nowbridge.impl.value.CallResults;
import io.nowbridge.impl.value.FunctionCodec;
import io.nowbridge.impl.value.Values;
import io.nowbridge.impl.wire.ClientFunctionId;
import io.nowbridge.impl.wire.ErrorCodes;
import io.nowbridge.impl.wire.FunctionHandle;
import io.nowbridge.impl.wire.Path;
import io.vertx.core.Future;
import io.vertx.core.Promise;
import io.vertx.core.internal.ContextInternal;
import java.lang.reflect.Type;
import java.time.Duration;
import java.util.List;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Makes calls with Java values. A target is a {@link Path}, a {@link FunctionHandle}, or a {@link
 * ClientFunctionId} of this client. A timeout of 0 is the server's default.
 */
final class FunctionCaller implements FunctionCodec {
  private final ContextInternal context;
  private final ClientSession session;
  private final Values values = new Values(this, ServerLimits.DEEPEST);

  FunctionCaller(ContextInternal context, ClientSession session) {
    this.context = context;
    this.session = session;
  }

  Values values() {
    return values;
  }

  @Override
  public Object export(Object function) {
    if (function instanceof Reference reference && reference.belongsTo(this)) {
      if (reference.target instanceof ClientFunctionId own) {
        session.use(own);
      }
      return reference.target;
    }
    return session.register(function instanceof NowFunction plain ? plain : relay(function));
  }

  /** A function from another connection means nothing to this server, so it is called from here. */
  private static NowFunction relay(Object function) {
    return call -> {
      Object[] args =
          IntStream.range(0, call.argCount()).mapToObj(i -> call.arg(i, Object.class)).toArray();
      return ((RemoteFunction) function).call(Object.class, args);
    };
  }

  @Override
  public RemoteFunction resolve(Object marker) {
    return new Reference(marker, 0);
  }

  void send(Object target, @Nullable Object @Nullable [] args) {
    List<@Nullable Object> trees = values.toTrees(args);
    Object actual = actual(target);
    if (actual instanceof ClientFunctionId own) {
      context.runOnContext(v -> runOwn(own, target, trees));
    } else {
      session.send(actual, trees);
    }
  }

  @SuppressWarnings("unchecked") // The result is bound to the type that stands for T.
  <T> Future<T> call(Object target, Type type, long timeout, @Nullable Object @Nullable [] args) {
    ContextInternal caller = ContextInternal.current();
    Promise<@Nullable Object> answer = (caller != null ? caller : context).promise();
    try {
      List<@Nullable Object> trees = values.toTrees(args);
      Object actual = actual(target);
      if (actual instanceof ClientFunctionId own) {
        long millis = timeout == 0 ? session.limits().callTimeout() : timeout;
        NowException late =
            new NowException(ErrorCodes.TIMEOUT, "No answer within " + millis + " ms");
        long timer = context.setTimer(millis, id -> answer.tryFail(late));
        answer.future().onComplete(done -> context.owner().cancelTimer(timer));
        context.runOnContext(
            v ->
                runOwn(own, target, trees)
                    .onSuccess(answer::tryComplete)
                    .onFailure(answer::tryFail));
      } else {
        session.call(actual, trees, timeout, answer);
      }
    } catch (NowException e) {
      answer.fail(e);
    }
    return answer.future().map(tree -> (T) values.fromTree(tree, type));
  }

  /** Gives the function's result as a tree, or a NowException. */
  Future<@Nullable Object> run(NowFunction function, Path path, List<@Nullable Object> args) {
    Future<@Nullable Object> result;
    try {
      result = CallResults.toFuture(function.apply(new Clientless(values, path, args)));
    } catch (Throwable e) { // Whatever went wrong, the caller must get an answer.
      result = Future.failedFuture(e);
    }
    Object name = path.size() > 0 ? path : "callback";
    return result
        .map(values::toTree)
        .recover(e -> Future.failedFuture(CallResults.toError(e, name)));
  }

  /** One of the client's own functions, or what to name as the target on the wire. */
  private Object actual(Object target) {
    Object found = target instanceof Path path ? session.read(path, tree -> tree) : target;
    if (found instanceof FunctionHandle) {
      return found.toString();
    }
    return found instanceof ClientFunctionId ? found : target;
  }

  private Future<@Nullable Object> runOwn(
      ClientFunctionId own, Object target, List<@Nullable Object> args) {
    NowFunction function = session.use(own);
    return function == null
        ? Future.failedFuture(ClientSession.expired())
        : run(function, target instanceof Path path ? path : Path.ROOT, args);
  }

  private final class Reference implements RemoteFunction {
    private final Object target;
    private final long timeout;

    Reference(Object target, long timeout) {
      this.target = target;
      this.timeout = timeout;
    }

    boolean belongsTo(FunctionCaller invoker) {
      return invoker.equals(FunctionCaller.this);
    }

    @Override
    public void send(@Nullable Object... args) {
      FunctionCaller.this.send(target, args);
    }

    @Override
    public <T> Future<T> call(Class<T> type, @Nullable Object... args) {
      return FunctionCaller.this.call(target, type, timeout, args);
    }

    @Override
    public RemoteFunction withTimeout(Duration timeout) {
      return new Reference(target, TimeoutValidation.millis(timeout));
    }

    @Override
    public RemoteFunction keep() {
      session.lease(target, true);
      return this;
    }

    @Override
    public void release() {
      session.lease(target, false);
    }
  }

  private static final class Clientless extends BoundCall {
    Clientless(Values values, Path path, List<@Nullable Object> args) {
      super(values, path, args);
    }

    @Override
    public Client client() {
      throw new IllegalStateException("A Java client's function has no calling client");
    }

    @Override
    public boolean hasClient() {
      return false;
    }
  }
}
