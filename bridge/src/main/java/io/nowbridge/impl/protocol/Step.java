package io.nowbridge.impl.protocol;

import io.nowbridge.impl.namespace.Edit;
import io.nowbridge.impl.wire.Errors;
import io.nowbridge.impl.wire.Fields;
import io.nowbridge.impl.wire.Handle;
import io.nowbridge.impl.wire.Path;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** One change to a {@link SessionState}. */
public sealed interface Step {
  List<@Nullable Object> toTree();

  /** What the server puts into a client's own layer does not count against the page's limits. */
  record Edited(Edit edit, boolean byServer) implements Step {
    @Override
    public List<@Nullable Object> toTree() {
      return byServer ? Fields.row("edit", edit.toTree(), true) : Fields.row("edit", edit.toTree());
    }
  }

  record Defined(Path path) implements Step {
    @Override
    public List<@Nullable Object> toTree() {
      return Fields.row("define", path);
    }
  }

  record Joined(String group, long stamp) implements Step {
    @Override
    public List<@Nullable Object> toTree() {
      return Fields.row("join", group, stamp);
    }
  }

  record Left(String group, long stamp) implements Step {
    @Override
    public List<@Nullable Object> toTree() {
      return Fields.row("leave", group, stamp);
    }
  }

  record UserSet(String key, @Nullable Object value) implements Step {
    @Override
    public List<@Nullable Object> toTree() {
      return Fields.row("user", key, value);
    }
  }

  record UserRemoved(String key) implements Step {
    @Override
    public List<@Nullable Object> toTree() {
      return Fields.row("unuser", key);
    }
  }

  record Claimed(List<String> keys) implements Step {
    @Override
    public List<@Nullable Object> toTree() {
      return Fields.row("claims", keys);
    }
  }

  /** The node is empty once the orphan's client is back. */
  record Orphaned(String node, long stamp) implements Step {
    @Override
    public List<@Nullable Object> toTree() {
      return Fields.row("orphan", node, stamp);
    }
  }

  record Kept(Handle handle) implements Step {
    @Override
    public List<@Nullable Object> toTree() {
      return Fields.row("keep", handle);
    }
  }

  record Released(Handle handle) implements Step {
    @Override
    public List<@Nullable Object> toTree() {
      return Fields.row("release", handle);
    }
  }

  record Applied(String origin, long stamp) implements Step {
    @Override
    public List<@Nullable Object> toTree() {
      return Fields.row("applied", origin, stamp);
    }
  }

  record Epoch(long number) implements Step {
    @Override
    public List<@Nullable Object> toTree() {
      return Fields.row("epoch", number);
    }
  }

  static Step read(Fields step) {
    return switch (step.type()) {
      case "edit" -> new Edited(Edit.fromTree(step.fields(1)), step.get(2) != null);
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
      default -> throw Errors.malformed("Unknown step " + Errors.quote(step.type()));
    };
  }
}
