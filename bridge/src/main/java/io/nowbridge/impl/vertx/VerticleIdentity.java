package io.nowbridge.impl.vertx;

import io.vertx.core.internal.ContextInternal;
import io.vertx.core.internal.deployment.Deployment;
import java.lang.reflect.Field;
import java.lang.reflect.Modifier;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.UUID;
import java.util.WeakHashMap;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Tells a second deployment of a verticle, which registers the same things again, from another use
 * of its class, such as {@code new Area("billing")} beside {@code new Area("reports")}. Two are the
 * same if their configuration and what their instances were made with are equal.
 */
final class VerticleIdentity {
  private static final int MAX_DEPTH = 2;
  private static final int MAX_ITEMS = 64;

  /** Worked out once for a deployment, since its fields may change as it runs. */
  private static final Map<Object, Object> KNOWN = new WeakHashMap<>();

  private VerticleIdentity() {}

  static synchronized Object of(ContextInternal context) {
    Deployment deployment = context.deployment().deployment();
    return KNOWN.computeIfAbsent(
        deployment,
        key -> {
          Set<Object> instances = new HashSet<>();
          deployment.instances().forEach(verticle -> instances.add(describe(verticle, 0)));
          return List.of(deployment.identifier(), context.config().copy(), instances);
        });
  }

  /** The text, numbers and classes that an object holds. Class names outlive a class loader. */
  private static Object describe(@Nullable Object value, int depth) {
    if (value == null || isPlain(value)) {
      return String.valueOf(value);
    }
    if (value instanceof Object[] items) {
      return describe(Arrays.asList(items), depth);
    }
    List<Object> parts = new ArrayList<>();
    if (depth <= MAX_DEPTH && value instanceof Collection<?> items && isUnchanging(items)) {
      items.stream().limit(MAX_ITEMS).forEach(item -> parts.add(describe(item, depth + 1)));
      return parts;
    }
    parts.add(value.getClass().getName());
    for (Class<?> type = value.getClass();
        depth <= MAX_DEPTH && isOwn(type);
        type = type.getSuperclass()) {
      for (Field field : type.getDeclaredFields()) {
        // What a helper object can change is its state, and says nothing of how it was made.
        boolean counts = depth == 0 || Modifier.isFinal(field.getModifiers());
        if (counts && !Modifier.isStatic(field.getModifiers()) && field.trySetAccessible()) {
          parts.add(describe(read(field, value), depth + 1));
        }
      }
    }
    return parts;
  }

  private static boolean isPlain(Object value) {
    boolean isAtomic = value.getClass().getName().startsWith("java.util.concurrent.");
    return value instanceof String
        || (value instanceof Number && !isAtomic)
        || value instanceof Boolean
        || value instanceof Character
        || value instanceof Enum<?>
        || value instanceof Class<?>
        || value instanceof Pattern
        || value instanceof UUID
        || value instanceof java.net.URI
        || value instanceof java.nio.file.Path
        || value instanceof Duration;
  }

  /** A list that others can fill, such as a shared log, would make every deployment differ. */
  private static boolean isUnchanging(Collection<?> items) {
    String type = items.getClass().getName();
    return type.startsWith("java.util.ImmutableCollections") || type.startsWith("java.util.Arrays");
  }

  private static boolean isOwn(@Nullable Class<?> type) {
    return type != null
        && !type.getName().matches("(java|jdk|io\\.vertx|io\\.nowbridge\\.impl)\\..*");
  }

  private static @Nullable Object read(Field field, Object owner) {
    try {
      return field.get(owner);
    } catch (IllegalAccessException e) {
      throw new IllegalStateException(e);
    }
  }
}
