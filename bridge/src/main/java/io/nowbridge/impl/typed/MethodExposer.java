package io.nowbridge.impl.typed;

import com.fasterxml.jackson.databind.JavaType;
import io.nowbridge.Call;
import io.nowbridge.Client;
import io.nowbridge.NowFunction;
import io.nowbridge.impl.value.BoundCall;
import io.nowbridge.impl.value.CallResults;
import io.nowbridge.impl.wire.Path;
import io.vertx.core.Vertx;
import java.lang.reflect.Array;
import java.lang.reflect.InvocationTargetException;
import java.util.Collection;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Turns an object's methods into functions. The {@link Call} they get must be a BoundCall. */
public final class MethodExposer {
  /** A method that is not yet tied to an object of its class. */
  public record Unbound(RemoteMethod method, boolean isServerOnly) {
    public @Nullable Object apply(Object target, BoundCall call) throws Exception {
      return invoke(method, target, bind(method, call));
    }
  }

  private static final ClassValue<Map<String, Unbound>> SYNCHRONOUS =
      new ClassValue<>() {
        @Override
        protected Map<String, Unbound> computeValue(Class<?> type) {
          Map<String, Unbound> byName = new LinkedHashMap<>();
          for (RemoteMethod method : RemoteMethod.annotatedIfAny(type)) {
            if (method.blocking() || method.awaitedType() != null) {
              throw method.invalid(
                  "is a room's handler, so it can neither block nor return a future");
            }
            if (RemoteMethod.streamedType(method.returnType()) != null) {
              throw method.invalid("is a room's handler, so it cannot return a stream");
            }
            open(method);
            byName.put(method.name(), new Unbound(method, method.isServerOnly()));
          }
          return byName;
        }
      };

  private MethodExposer() {}

  /** The marked methods of a class, if any, by name. Throws if one blocks or returns a future. */
  public static Map<String, Unbound> synchronous(Class<?> type) {
    return SYNCHRONOUS.get(type);
  }

  public static Map<String, NowFunction> annotated(Vertx vertx, Object target) {
    return annotated(vertx, target, CallAdvice.NONE);
  }

  /** The advice is for methods that block, which leave the thread that calls the function. */
  public static Map<String, NowFunction> annotated(Vertx vertx, Object target, CallAdvice advice) {
    return functions(vertx, RemoteMethod.annotated(target.getClass()), target, advice);
  }

  public static <T> Map<String, NowFunction> ofInterface(Vertx vertx, Class<T> api, T target) {
    if (!api.isInstance(target)) {
      throw new IllegalArgumentException("The object does not implement " + api.getName());
    }
    return functions(vertx, RemoteMethod.ofInterface(api, true), target, CallAdvice.NONE);
  }

  /** The functions by their paths below a dotted one, which may be empty. */
  public static Map<Path, NowFunction> below(String path, Map<String, NowFunction> byName) {
    Path base = path.isEmpty() ? Path.ROOT : Path.parseWritable(path);
    Map<Path, NowFunction> byPath = new LinkedHashMap<>();
    byName.forEach((name, function) -> byPath.put(base.child(name), function));
    return byPath;
  }

  private static Map<String, NowFunction> functions(
      Vertx vertx, Collection<RemoteMethod> methods, Object target, CallAdvice advice) {
    // Whether a method blocks is known to the class, and its interface need not say so.
    List<RemoteMethod> blocking =
        RemoteMethod.all(target.getClass()).stream().filter(RemoteMethod::blocking).toList();
    Map<String, NowFunction> functions = new LinkedHashMap<>();
    for (RemoteMethod method : methods) {
      if (method.isServerOnly()) {
        throw method.invalid("is serverOnly, which only a room's method can be");
      }
      open(method);
      boolean blocks =
          blocking.stream()
              .anyMatch(own -> !Collections.disjoint(own.declarations(), method.declarations()));
      functions.put(
          method.name(),
          call -> {
            @Nullable Object[] args = bind(method, (BoundCall) call);
            if (!blocks) {
              return invoke(method, target, args);
            }
            Client caller = call.hasClient() ? call.client() : null;
            // Unordered, so that one slow call holds up no other.
            return vertx
                .executeBlocking(advice.around(caller, () -> invoke(method, target, args)), false)
                .compose(CallResults::toFuture);
          });
    }
    return functions;
  }

  private static void open(RemoteMethod method) {
    if (!method.method().trySetAccessible()) {
      throw method.invalid("is not accessible; open its package to the module io.nowbridge");
    }
  }

  private static @Nullable Object[] bind(RemoteMethod method, BoundCall call) {
    List<JavaType> types = method.parameters();
    @Nullable Object[] args = new Object[types.size()];
    int skipped = method.skipped();
    if (method.beginsWith(Call.class)) {
      args[0] = call;
    } else if (skipped > 0 && call.hasClient()) {
      args[0] = call.client();
    }
    for (int i = skipped; i < args.length; i++) {
      args[i] =
          i == args.length - 1 && method.method().isVarArgs()
              ? rest(call, i - skipped, types.get(i).getContentType())
              : call.arg(i - skipped, types.get(i));
    }
    return args;
  }

  private static Object rest(BoundCall call, int first, JavaType type) {
    int count = Math.max(0, call.argCount() - first);
    Object items = Array.newInstance(type.getRawClass(), count);
    for (int i = 0; i < count; i++) {
      Array.set(items, i, call.arg(first + i, type));
    }
    return items;
  }

  private static @Nullable Object invoke(
      RemoteMethod method, Object target, @Nullable Object[] args) throws Exception {
    try {
      return method.method().invoke(target, args);
    } catch (InvocationTargetException e) {
      throw e.getCause() instanceof Exception thrown ? thrown : e;
    }
  }
}
