package io.nowbridge.impl.value;

import com.fasterxml.jackson.core.type.TypeReference;
import io.nowbridge.Call;
import io.nowbridge.NowException;
import io.nowbridge.RemoteFunction;
import io.nowbridge.impl.wire.ErrorCodes;
import io.nowbridge.impl.wire.Path;
import java.lang.reflect.Type;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A call whose arguments are trees. Each is converted to a Java type when it is asked for. */
public abstract class BoundCall implements Call {
  private final Values values;
  private final Path path;
  private final List<@Nullable Object> args;

  /** The path of a callback is the root. */
  protected BoundCall(Values values, Path path, List<@Nullable Object> args) {
    this.values = values;
    this.path = path;
    this.args = args;
  }

  @Override
  public String path() {
    return path.toString();
  }

  @Override
  public int argCount() {
    return args.size();
  }

  @Override
  @SuppressWarnings("unchecked") // Class.cast would refuse the box of a primitive type.
  public <T> @Nullable T arg(int index, Class<T> type) {
    return (T) arg(index, (Type) type);
  }

  @Override
  @SuppressWarnings("unchecked") // The cast is safe, because the reference describes T.
  public <T> @Nullable T arg(int index, TypeReference<T> type) {
    return (T) arg(index, type.getType());
  }

  public @Nullable Object arg(int index, Type type) {
    try {
      return values.fromTree(index < args.size() ? args.get(index) : null, type);
    } catch (NowException e) {
      if (!e.code().equals(ErrorCodes.BAD_ARGUMENT)) {
        throw e;
      }
      NowException named = wrong(index, String.valueOf(e.getMessage()));
      named.addSuppressed(e);
      throw named;
    }
  }

  @Override
  public RemoteFunction callback(int index) {
    RemoteFunction function = arg(index, RemoteFunction.class);
    if (function == null) {
      throw wrong(index, "Expected a function, but got null");
    }
    return function;
  }

  private NowException wrong(int index, String problem) {
    String function = path.size() == 0 ? "a callback" : ErrorCodes.quote(path);
    return ErrorCodes.badArgument("Argument " + (index + 1) + " of " + function + ": " + problem);
  }
}
