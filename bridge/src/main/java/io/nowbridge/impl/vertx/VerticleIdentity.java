package io.nowbridge.impl.vertx;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.nowbridge.NowServer;
import io.vertx.core.Context;
import io.vertx.core.Vertx;
import io.vertx.core.internal.ContextInternal;
import io.vertx.core.internal.deployment.Deployment;
import io.vertx.core.json.JsonArray;
import io.vertx.core.json.JsonObject;
import java.lang.ref.WeakReference;
import java.lang.reflect.Array;
import java.lang.reflect.Field;
import java.lang.reflect.Modifier;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.WeakHashMap;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicReference;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Tells a second deployment of a verticle, which registers the same things again, from another use
 * of its class, such as {@code new Area("billing")} beside {@code new Area("reports")}. Two are the
 * same if their configuration and what their instances hold are equal. Where that cannot be told
 * they differ, so that both keep their guards.
 */
final class VerticleIdentity {
  private static final int MAX_DEPTH = 6;
  private static final int MAX_VALUES = 1_000;

  /**
   * Fields of these types are ignored: each instance gets its own, whatever the verticle is for.
   */
  private static final List<Class<?>> IGNORED_TYPES =
      List.of(Vertx.class, Context.class, NowServer.class);

  /** Worked out once for a deployment, since its fields may change as it runs. */
  @GuardedBy("VerticleIdentity.class")
  private static final Map<Object, Object> KNOWN = new WeakHashMap<>();

  /**
   * A snapshot of an object. Two snapshots of the same object are equal, even if it has changed.
   */
  private static final class Snapshot {
    private final WeakReference<Object> original;
    private final @Nullable Object content;

    Snapshot(Object original, @Nullable Object content) {
      this.original = new WeakReference<>(original);
      this.content = content;
    }

    @Override
    public boolean equals(@Nullable Object other) {
      Object own = original.get();
      return this == other
          || (other instanceof Snapshot shape
              && ((own != null && own == shape.original.get())
                  || (content != null && content.equals(shape.content))));
    }

    @Override
    public int hashCode() {
      return 0;
    }
  }

  private int valuesLeft = MAX_VALUES;

  private VerticleIdentity() {}

  static synchronized Object of(ContextInternal context) {
    Deployment deployment = context.deployment().deployment();
    return KNOWN.computeIfAbsent(
        deployment,
        key -> {
          Set<Object> instances = new HashSet<>();
          deployment
              .instances()
              .forEach(one -> instances.add(new VerticleIdentity().shape(one, 0)));
          Object config = new VerticleIdentity().shape(context.config(), 0);
          return List.of(deployment.identifier(), config, instances);
        });
  }

  private Object shape(@Nullable Object value, int depth) {
    if (value == null || isPlain(value)) {
      return String.valueOf(value);
    }
    // Names are compared, because a redeployment may load the class again.
    String type = value.getClass().getName();
    Collection<?> parts = depth < MAX_DEPTH ? partsOf(value) : null;
    if (parts == null || parts.size() > valuesLeft) {
      return new Snapshot(value, null);
    }
    valuesLeft -= parts.size();
    List<Object> content = new ArrayList<>(List.of(type));
    parts.forEach(part -> content.add(shape(part, depth + 1)));
    return new Snapshot(value, content);
  }

  private static boolean isPlain(Object value) {
    return value instanceof String
        || value instanceof Enum<?>
        || value instanceof Class<?>
        || value instanceof Pattern
        || (value instanceof Comparable<?>
            && value.getClass().getName().matches("(java|sun)\\..*"));
  }

  /** A copy of what an object holds, or null if that cannot be seen. */
  private static @Nullable Collection<?> partsOf(Object value) {
    try {
      if (value instanceof Collection<?> items) {
        return items.size() > MAX_VALUES ? null : new ArrayList<>(items);
      } else if (value instanceof Map<?, ?> map) {
        return map.size() > MAX_VALUES
            ? null
            : List.of(new ArrayList<>(map.keySet()), new ArrayList<>(map.values()));
      } else if (value instanceof JsonObject json) {
        return List.of(json.getMap());
      } else if (value instanceof JsonArray json) {
        return List.of(json.getList());
      } else if (value instanceof Optional<?> optional) {
        return optional.stream().toList();
      } else if (value instanceof AtomicReference<?> holder) {
        return Optional.ofNullable(holder.get()).stream().toList();
      } else if (value instanceof Number || value instanceof AtomicBoolean) {
        return List.of(value.toString());
      } else if (value.getClass().isArray()) {
        int length = Array.getLength(value);
        return length > MAX_VALUES
            ? null
            : IntStream.range(0, length).mapToObj(i -> Array.get(value, i)).toList();
      }
      return fieldsOf(value);
    } catch (RuntimeException | IllegalAccessException e) {
      // It is closed to reflection, or is being changed.
      return null;
    }
  }

  private static List<@Nullable Object> fieldsOf(Object value) throws IllegalAccessException {
    List<@Nullable Object> parts = new ArrayList<>();
    for (Class<?> type = value.getClass(); type != null; type = type.getSuperclass()) {
      for (Field field : type.getDeclaredFields()) {
        if (!Modifier.isStatic(field.getModifiers()) && !IGNORED_TYPES.contains(field.getType())) {
          field.setAccessible(true);
          parts.add(field.get(value));
        }
      }
    }
    return parts;
  }
}
