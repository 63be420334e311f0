package io.nowbridge.impl.room.common;

import io.nowbridge.Call;
import io.nowbridge.NowException;
import io.nowbridge.Room;
import io.nowbridge.RoomFactory;
import io.nowbridge.RoomLogic;
import io.nowbridge.impl.typed.MethodExposer;
import java.lang.invoke.MethodType;
import java.lang.invoke.SerializedLambda;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.util.Arrays;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Checks a room's class when it is registered. The factory is not run, since it is the
 * application's code. A class that its signature does not name is checked when a room is loaded.
 */
public final class RoomClassCheck {
  private RoomClassCheck() {}

  /** Throws IllegalArgumentException if a method of the class cannot be a handler. */
  static void check(Function<?, ?> factory) {
    Class<?> type = returnType(factory);
    if (type != null && !Modifier.isAbstract(type.getModifiers())) {
      var unused = MethodExposer.synchronous(type);
    }
  }

  /** Whether a room's class has an {@code onRefused} of its own. */
  public static boolean hearsRefusals(Class<?> type) {
    try {
      return type.getMethod("onRefused", Call.class, NowException.class).getDeclaringClass()
          != RoomLogic.class;
    } catch (NoSuchMethodException e) {
      throw new IllegalStateException("Every room has onRefused", e);
    }
  }

  private static @Nullable Class<?> returnType(Function<?, ?> factory) {
    Class<?> type = factory.getClass();
    if (!type.isSynthetic()) {
      return Arrays.stream(type.getMethods())
          .filter(it -> it.getName().equals("apply") && !it.isBridge())
          .filter(it -> Arrays.equals(it.getParameterTypes(), new Class<?>[] {Room.class}))
          .findAny()
          .map(Method::getReturnType)
          .orElse(null);
    }
    if (!(factory instanceof RoomFactory<?>)) {
      return null;
    }
    try {
      Method describe = type.getDeclaredMethod("writeReplace");
      return describe.trySetAccessible() && describe.invoke(factory) instanceof SerializedLambda it
          ? MethodType.fromMethodDescriptorString(
                  it.getInstantiatedMethodType(), type.getClassLoader())
              .returnType()
          : null;
    } catch (ReflectiveOperationException | TypeNotPresentException e) {
      return null;
    }
  }
}
