package io.nowbridge.testkit.impl;

import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import java.lang.reflect.UndeclaredThrowableException;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Wraps an object in a proxy that decides, for each call, whether and when to pass it on. */
final class Forwarding {
  interface Interceptor {
    @Nullable Object intercept(Method method, Supplier<@Nullable Object> forward);
  }

  private Forwarding() {}

  static <T> T of(Class<T> api, T target, Interceptor interceptor) {
    return api.cast(
        Proxy.newProxyInstance(
            api.getClassLoader(),
            new Class<?>[] {api},
            (proxy, method, args) ->
                interceptor.intercept(method, () -> invoke(target, method, args))));
  }

  private static @Nullable Object invoke(Object target, Method method, Object @Nullable [] args) {
    try {
      return method.invoke(target, args);
    } catch (InvocationTargetException e) {
      if (e.getCause() instanceof Error error) {
        throw error;
      }
      throw e.getCause() instanceof RuntimeException unchecked
          ? unchecked
          : new UndeclaredThrowableException(e.getCause());
    } catch (IllegalAccessException e) {
      throw new LinkageError(e.getMessage(), e);
    }
  }
}
