package io.nowbridge.impl.value;

import com.fasterxml.jackson.databind.JavaType;
import io.vertx.core.streams.ReadStream;
import java.lang.reflect.ParameterizedType;
import java.lang.reflect.Type;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Turns Java objects into trees and back. A result never shares anything mutable with its input. It
 * fails with {@code bad_argument} or {@code too_large}, with a message that is safe for a browser.
 */
public final class Values {
  private final FunctionCodec functions;
  private final int maxDepth;

  public Values(FunctionCodec functions, int maxDepth) {
    this.functions = functions;
    this.maxDepth = maxDepth;
  }

  public @Nullable Object toTree(@Nullable Object value) {
    if (value == null || ScalarBinder.isPlain(value)) {
      return value;
    }
    return new TreeBuilder(functions, maxDepth).build(value);
  }

  /** A null array is one null argument, which is what {@code send("f", null)} means to say. */
  public List<@Nullable Object> toTrees(@Nullable Object @Nullable [] args) {
    List<@Nullable Object> trees = new ArrayList<>(args == null ? 1 : args.length);
    if (args == null) {
      trees.add(null);
      return trees;
    }
    for (Object arg : args) {
      trees.add(toTree(arg));
    }
    return trees;
  }

  @SuppressWarnings("unchecked") // Class.cast would refuse the box of a primitive type.
  public <T> @Nullable T fromTree(@Nullable Object tree, Class<T> type) {
    return (T) fromTree(tree, (Type) type);
  }

  public @Nullable Object fromTree(@Nullable Object tree, Type type) {
    Type raw = type instanceof JavaType resolved ? resolved.getRawClass() : type;
    if (raw == Void.class || raw == void.class) {
      return null;
    }
    if (raw == RemoteStream.Batch.class) {
      return new RemoteStream.Batch(tree);
    }
    if (tree != null
        && (raw instanceof ParameterizedType generic ? generic.getRawType() : raw)
            == ReadStream.class) {
      return RemoteStream.of(this, tree, type);
    }
    if (tree != null && ScalarBinder.isPlain(tree)) {
      Object scalar = raw == Object.class ? tree : ScalarBinder.convert(tree, raw);
      if (scalar != null) {
        return scalar;
      }
    }
    return new TreeBinder(functions).bind(tree, type);
  }
}
