package io.nowbridge.impl.typed;

import com.fasterxml.jackson.databind.JavaType;
import com.fasterxml.jackson.databind.type.TypeFactory;
import io.nowbridge.impl.wire.Path;
import io.vertx.core.AsyncResult;
import io.vertx.core.Future;
import java.lang.invoke.MethodHandles;
import java.lang.reflect.Array;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.lang.reflect.Proxy;
import java.lang.reflect.Type;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** Makes proxies whose methods send to or call the remote functions of the same names. */
public final class InterfaceProxies {
  /** Where a proxy's calls go. */
  public interface Target {
    void send(Path path, @Nullable Object[] args);

    Future<?> call(Path path, Type resultType, @Nullable Object[] args);
  }

  /** How to run one method. The result type is null if it sends without waiting for an answer. */
  private record Plan(RemoteMethod method, Path path, @Nullable JavaType resultType) {}

  // A proxy is often made for a single call, so each interface is studied only once.
  private static final ClassValue<Map<Method, Plan>> PLANS =
      new ClassValue<>() {
        @Override
        protected Map<Method, Plan> computeValue(Class<?> api) {
          return plan(api);
        }
      };

  private InterfaceProxies() {}

  public static <T> T create(Class<T> api, Target target) {
    Map<Method, Plan> plans = PLANS.get(api);
    InvocationHandler handler =
        (proxy, method, given) -> {
          @Nullable Object[] args = given == null ? new Object[0] : given;
          Plan plan = plans.get(method);
          return plan == null ? runLocally(api, proxy, method, args) : run(plan, target, args);
        };
    return api.cast(Proxy.newProxyInstance(api.getClassLoader(), new Class<?>[] {api}, handler));
  }

  /** Whether the type is {@code Map<String, AsyncResult<X>>}. */
  public static boolean isGathered(JavaType type) {
    return type.hasRawClass(Map.class)
        && type.getKeyType().hasRawClass(String.class)
        && type.getContentType().hasRawClass(AsyncResult.class);
  }

  /** The X of {@code Map<String, AsyncResult<X>>}. */
  public static JavaType gatheredType(Type resultType) {
    JavaType map = TypeFactory.defaultInstance().constructType(resultType);
    if (!isGathered(map)) {
      throw new IllegalArgumentException(
          "Each member of a group answers, so the method must return"
              + " Future<Map<String, AsyncResult<X>>>, not a future of "
              + map.toCanonical());
    }
    return map.getContentType().containedTypeOrUnknown(0);
  }

  private static Map<Method, Plan> plan(Class<?> api) {
    Map<Method, Plan> plans = new HashMap<>();
    for (RemoteMethod method : RemoteMethod.ofInterface(api, false)) {
      Class<?> returned = method.returnType().getRawClass();
      JavaType awaited = method.awaitedType();
      boolean calls =
          returned == Future.class
              || (awaited != null && returned.isAssignableFrom(CompletableFuture.class));
      if (!calls && returned != void.class) {
        throw method.invalid("must return void, a Future or a CompletionStage");
      }
      Plan plan = new Plan(method, Path.of(method.name()), awaited);
      method.declarations().forEach(declaration -> plans.put(declaration, plan));
    }
    return plans;
  }

  private static @Nullable Object run(Plan plan, Target target, @Nullable Object[] given) {
    @Nullable Object[] args = arguments(plan.method, given);
    if (plan.resultType == null) {
      target.send(plan.path, args);
      return null;
    }
    Future<?> result = target.call(plan.path, plan.resultType, args);
    return plan.method.returnType().hasRawClass(Future.class)
        ? result
        : result.toCompletionStage().toCompletableFuture();
  }

  /** Leaves out a leading Client or Call, which the other side fills in, and spreads varargs. */
  private static @Nullable Object[] arguments(RemoteMethod method, @Nullable Object[] given) {
    Object rest = method.method().isVarArgs() ? given[given.length - 1] : null;
    if (rest == null) {
      return Arrays.copyOfRange(given, method.skipped(), given.length);
    }
    int count = Array.getLength(rest);
    @Nullable Object[] args = Arrays.copyOfRange(given, method.skipped(), given.length - 1 + count);
    for (int i = 0; i < count; i++) {
      args[args.length - count + i] = Array.get(rest, i);
    }
    return args;
  }

  @SuppressWarnings("ReferenceEquality") // A proxy equals only itself.
  private static @Nullable Object runLocally(
      Class<?> api, Object proxy, Method method, @Nullable Object[] args) throws Throwable {
    Class<?> declarer = method.getDeclaringClass();
    if (declarer == Object.class) {
      return switch (method.getName()) {
        case "equals" -> proxy == args[0];
        case "hashCode" -> System.identityHashCode(proxy);
        default -> "Remote " + api.getName();
      };
    }
    if (Modifier.isPublic(declarer.getModifiers())) {
      return InvocationHandler.invokeDefault(proxy, method, args);
    }
    return MethodHandles.privateLookupIn(declarer, MethodHandles.lookup())
        .unreflectSpecial(method, declarer)
        .asFixedArity()
        .bindTo(proxy)
        .invokeWithArguments(args);
  }
}
