package io.nowbridge.testkit.impl;

import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import org.jspecify.annotations.Nullable;

/**
 * Implements one of Vert.x's wide interfaces with an object that has only the few methods that
 * NowBridge calls. Unlike a class that implements it, this fits every version of Vert.x 5.
 */
final class PartialProxy {
  private PartialProxy() {}

  static <T> T of(Class<T> api, Object methods) {
    return api.cast(
        Proxy.newProxyInstance(
            api.getClassLoader(),
            new Class<?>[] {api},
            (proxy, method, args) -> call(methods, method, args)));
  }

  private static @Nullable Object call(Object target, Method wanted, Object @Nullable [] args)
      throws Throwable {
    try {
      return target
          .getClass()
          .getMethod(wanted.getName(), wanted.getParameterTypes())
          .invoke(target, args);
    } catch (NoSuchMethodException e) {
      throw new UnsupportedOperationException(
          "A TestCluster has no real Vert.x, and so no %s.%s()"
              .formatted(wanted.getDeclaringClass().getSimpleName(), wanted.getName()),
          e);
    } catch (InvocationTargetException e) {
      throw e.getTargetException();
    }
  }
}
