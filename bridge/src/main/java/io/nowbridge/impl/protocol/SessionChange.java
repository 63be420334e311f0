package io.nowbridge.impl.protocol;

import io.nowbridge.impl.namespace.OwnLayerEdit;
import io.nowbridge.impl.wire.ErrorCodes;
import io.nowbridge.impl.wire.FunctionHandle;
import io.nowbridge.impl.wire.MessageFields;
import io.nowbridge.impl.wire.Path;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** One change to a {@link SessionState}. */
public sealed interface SessionChange {
  List<@Nullable Object> toTree();

  /** What the server puts into a client's own layer does not count against the page's limits. */
  record Edited(OwnLayerEdit edit, boolean byServer) implements SessionChange {
    @Override
    public List<@Nullable Object> toTree() {
      return byServer
          ? MessageFields.row("edit", edit.toTree(), true)
          : MessageFields.row("edit", edit.toTree());
    }
  }

  record Defined(Path path) implements SessionChange {
    @Override
    public List<@Nullable Object> toTree() {
      return MessageFields.row("define", path);
    }
  }

  record Joined(String group, long stamp) implements SessionChange {
    @Override
    public List<@Nullable Object> toTree() {
      return MessageFields.row("join", group, stamp);
    }
  }

  record Left(String group, long stamp) implements SessionChange {
    @Override
    public List<@Nullable Object> toTree() {
      return MessageFields.row("leave", group, stamp);
    }
  }

  record UserSet(String key, @Nullable Object value) implements SessionChange {
    @Override
    public List<@Nullable Object> toTree() {
      return MessageFields.row("user", key, value);
    }
  }

  record UserRemoved(String key) implements SessionChange {
    @Override
    public List<@Nullable Object> toTree() {
      return MessageFields.row("unuser", key);
    }
  }

  record Claimed(List<String> keys) implements SessionChange {
    @Override
    public List<@Nullable Object> toTree() {
      return MessageFields.row("claims", keys);
    }
  }

  /** Marks the session as recovered from a dead node. An empty node clears the mark. */
  record Orphaned(String node, long stamp) implements SessionChange {
    @Override
    public List<@Nullable Object> toTree() {
      return MessageFields.row("orphan", node, stamp);
    }
  }

  record Kept(FunctionHandle handle) implements SessionChange {
    @Override
    public List<@Nullable Object> toTree() {
      return MessageFields.row("keep", handle);
    }
  }

  record Released(FunctionHandle handle) implements SessionChange {
    @Override
    public List<@Nullable Object> toTree() {
      return MessageFields.row("release", handle);
    }
  }

  record Applied(String origin, long stamp) implements SessionChange {
    @Override
    public List<@Nullable Object> toTree() {
      return MessageFields.row("applied", origin, stamp);
    }
  }

  record Epoch(long number) implements SessionChange {
    @Override
    public List<@Nullable Object> toTree() {
      return MessageFields.row("epoch", number);
    }
  }

  static SessionChange read(MessageFields step) {
    return switch (step.type()) {
      case "edit" -> new Edited(OwnLayerEdit.fromTree(step.fields(1)), step.get(2) != null);
      case "define" -> new Defined(step.path(1));
      case "join" -> new Joined(step.text(1), step.count(2));
      case "leave" -> new Left(step.text(1), step.count(2));
      case "user" -> new UserSet(step.text(1), step.get(2));
      case "unuser" -> new UserRemoved(step.text(1));
      case "claims" -> new Claimed(step.texts(1));
      case "orphan" -> new Orphaned(step.text(1), step.count(2));
      case "keep" -> new Kept(step.handle(1));
      case "release" -> new Released(step.handle(1));
      case "applied" -> new Applied(step.text(1), step.count(2));
      case "epoch" -> new Epoch(step.count(1));
      default -> throw ErrorCodes.malformed("Unknown step " + ErrorCodes.quote(step.type()));
    };
  }
}
