package io.nowbridge.impl.room.actor;

import io.nowbridge.RemoteFunction;
import io.nowbridge.impl.namespace.Trees;
import io.nowbridge.impl.room.common.RoomErrors;
import io.nowbridge.impl.runtime.NodeSettings;
import io.nowbridge.impl.value.FunctionCodec;
import io.nowbridge.impl.value.Values;
import io.nowbridge.impl.wire.EncodedValue;
import io.nowbridge.impl.wire.Path;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Turns a room's values into trees and back, within the node's limits and without functions. */
public final class RoomValues {
  private static final FunctionCodec NO_FUNCTIONS =
      new FunctionCodec() {
        @Override
        public Object export(Object function) {
          throw RoomErrors.noFunctions();
        }

        @Override
        public @Nullable RemoteFunction resolve(Object marker) {
          return null;
        }
      };

  private final NodeSettings settings;

  public RoomValues(NodeSettings settings) {
    this.settings = settings;
  }

  public Values binder() {
    return new Values(NO_FUNCTIONS, settings.get().getMaxDepth());
  }

  public Path path(String dotted) {
    Path path = Path.parseWritable(dotted);
    if (path.size() > settings.get().getMaxDepth()) {
      throw settings.tooDeep();
    }
    return path;
  }

  /** The trees of a call's arguments. */
  public List<@Nullable Object> arguments(@Nullable Object @Nullable [] args) {
    List<@Nullable Object> trees = binder().toTrees(args);
    checked(new EncodedValue(trees));
    return trees;
  }

  EncodedValue encodeAll(@Nullable Object @Nullable [] args) {
    return checked(new EncodedValue(binder().toTrees(args)));
  }

  /** Encodes a value that is to stand so many levels down. */
  public EncodedValue encodeAt(int depth, @Nullable Object value) {
    Object tree = binder().toTree(value);
    if (depth > 0 && depth + Trees.depth(tree) > settings.get().getMaxDepth()) {
      throw settings.tooDeep();
    }
    return checked(new EncodedValue(tree));
  }

  private EncodedValue checked(EncodedValue encoded) {
    int limit = settings.get().getMaxMessageSize();
    if (encoded.size() > limit) {
      throw RoomErrors.tooLarge("A value (maxMessageSize)", limit);
    }
    return encoded;
  }
}
