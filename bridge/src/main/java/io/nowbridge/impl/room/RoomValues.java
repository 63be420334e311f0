package io.nowbridge.impl.room;

import io.nowbridge.RemoteFunction;
import io.nowbridge.impl.namespace.Trees;
import io.nowbridge.impl.runtime.Settings;
import io.nowbridge.impl.value.Functions;
import io.nowbridge.impl.value.Values;
import io.nowbridge.impl.wire.Encoded;
import io.nowbridge.impl.wire.Path;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Turns a room's values into trees and back, within the node's limits and without functions. */
public final class RoomValues {
  private static final Functions NO_FUNCTIONS =
      new Functions() {
        @Override
        public Object export(Object function) {
          throw RoomErrors.noFunctions();
        }

        @Override
        public @Nullable RemoteFunction resolve(Object marker) {
          return null;
        }
      };

  private final Settings settings;

  public RoomValues(Settings settings) {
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
    checked(new Encoded(trees));
    return trees;
  }

  Encoded encodeAll(@Nullable Object @Nullable [] args) {
    return checked(new Encoded(binder().toTrees(args)));
  }

  /** Encodes a value that is to stand so many levels down. */
  Encoded encodeAt(int depth, @Nullable Object value) {
    Object tree = binder().toTree(value);
    if (depth > 0 && depth + Trees.depth(tree) > settings.get().getMaxDepth()) {
      throw settings.tooDeep();
    }
    return checked(new Encoded(tree));
  }

  private Encoded checked(Encoded encoded) {
    int limit = settings.get().getMaxMessageSize();
    if (encoded.size() > limit) {
      throw RoomErrors.tooLarge("A value (maxMessageSize)", limit);
    }
    return encoded;
  }
}
