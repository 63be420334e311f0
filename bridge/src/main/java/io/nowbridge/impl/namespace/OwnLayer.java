package io.nowbridge.impl.namespace;

import io.nowbridge.impl.wire.FunctionHandle;
import io.nowbridge.impl.wire.Path;
import io.nowbridge.impl.wire.WireJsonWriter;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * A client's own values, as a patch over the wider layers. Only the node that holds the client
 * changes it, so it is edited in place.
 */
public final class OwnLayer {
  private static final Object DELETED = new Object();
  private static final int ITEM_OVERHEAD = 8;
  private static final int CONTAINER_OVERHEAD = 16;
  private static final int HEAP_FOR_EACH_VALUE = 96;

  /**
   * Overrides some keys of an inherited object. Any other value replaces the inherited one whole.
   */
  private static final class Patch extends LinkedHashMap<String, @Nullable Object> {
    private static final long serialVersionUID = 1L;

    Patch() {
      super(4);
    }
  }

  private final Patch root = new Patch();
  private long size;
  private long values;

  /** Roughly the bytes held: its JSON, with a little more for each item and container. */
  public long size() {
    return size;
  }

  /** Roughly the heap taken, which for many tiny values is several times the size. */
  public long heap() {
    return size + HEAP_FOR_EACH_VALUE * values;
  }

  /** The own value at a path, not copied, or {@link Trees#ABSENT}. */
  public @Nullable Object peek(Path path) {
    Object node = Trees.at(root, path);
    return node == DELETED ? Trees.ABSENT : node;
  }

  Set<String> topKeys() {
    return root.keySet();
  }

  /** The size of the shortest prefix of the path that is replaced whole, or 0 if none is. */
  int replacedAt(Path path) {
    Object node = root;
    for (int i = 0; i < path.size(); i++) {
      node = Trees.child(node, path.key(i));
      if (!(node instanceof Patch)) {
        return node == Trees.ABSENT ? 0 : i + 1;
      }
    }
    return 0;
  }

  boolean hasEntryAt(Path path) {
    return Trees.at(root, path) != Trees.ABSENT;
  }

  /** The inherited value of a path that is not replaced, with this layer's keys laid over it. */
  @Nullable Object overlay(Path path, @Nullable Object inherited) {
    return overlay(Trees.at(root, path), inherited);
  }

  private static @Nullable Object overlay(@Nullable Object node, @Nullable Object inherited) {
    if (!(node instanceof Patch patch)) {
      return node == Trees.ABSENT ? inherited : node == DELETED ? Trees.ABSENT : Trees.copy(node);
    }
    Object result = inherited instanceof Map<?, ?> ? inherited : Trees.containerOrNew(null);
    patch.forEach((key, own) -> Trees.put(result, key, overlay(own, Trees.child(result, key))));
    return result;
  }

  /** About how much an edit would add to {@link #size()}. */
  public long growth(OwnLayerEdit edit) {
    Path path = edit.path();
    Object old = Trees.at(root, path);
    if (edit.kind() == OwnLayerEdit.Kind.SPLICE) {
      int end = edit.start() + edit.deleteCount();
      return weight(edit.value())
          - (old != null && edit.fits(old)
              ? weight(Trees.asList(old).subList(edit.start(), end))
              : 0);
    }
    if (edit.kind() != OwnLayerEdit.Kind.SET) {
      return 0;
    }
    long growth = weight(edit.value()) - (old == Trees.ABSENT ? 0 : weight(old));
    Object node = root;
    for (int i = 0; i < path.size(); i++) {
      node = Trees.child(node, path.key(i));
      growth += node == Trees.ABSENT ? keyWeight(path.key(i)) : 0;
    }
    return growth;
  }

  public void apply(OwnLayerEdit edit) {
    Path path = edit.path();
    switch (edit.kind()) {
      case SET -> putAt(path, Trees.copy(edit.value()));
      case SPLICE -> {
        Object array = Trees.at(root, path);
        if (array != null && edit.fits(array)) {
          Object removed = edit.spliceInto(Trees.asList(array));
          size += weight(edit.value()) - weight(removed);
          values += Trees.count(edit.value()) - Trees.count(removed);
        }
      }
      case DELETE, INHERIT -> {
        int replaced = replacedAt(path);
        if (edit.kind() == OwnLayerEdit.Kind.DELETE && (replaced == 0 || replaced == path.size())) {
          putAt(path, DELETED);
        } else if (hasEntryAt(path)) {
          putAt(path, Trees.ABSENT);
        }
      }
    }
  }

  private void putAt(Path path, @Nullable Object value) {
    Object parent = root;
    for (int i = 0; i < path.size() - 1; i++) {
      Object child = Trees.child(parent, path.key(i));
      if (child == null || !Trees.isContainer(child)) {
        boolean inherits = parent instanceof Patch && child == Trees.ABSENT;
        child = inherits ? new Patch() : Trees.containerOrNew(null);
        put(parent, path.key(i), child);
        if (Trees.child(parent, path.key(i)) == Trees.ABSENT) {
          return; // The key does not fit the array.
        }
      }
      parent = child;
    }
    put(parent, path.last(), value);
  }

  private void put(Object container, String key, @Nullable Object value) {
    size -= shareOf(container, key);
    values -= valuesOf(container, key);
    Trees.put(container, key, value);
    size += shareOf(container, key);
    values += valuesOf(container, key);
  }

  /** As {@link #shareOf}, for the number of values. */
  private static long valuesOf(Object container, String key) {
    Object child = Trees.child(container, key);
    long count = child == Trees.ABSENT ? 0 : Trees.count(child);
    return container instanceof List<?> items ? items.size() + Math.max(0, count - 1) : count;
  }

  /** The part of a container's weight that writing one key can change. */
  private static long shareOf(Object container, String key) {
    Object child = Trees.child(container, key);
    if (container instanceof List<?> items) {
      return (long) ITEM_OVERHEAD * items.size() + (child == Trees.ABSENT ? 0 : weight(child));
    }
    return child == Trees.ABSENT ? 0 : keyWeight(key) + weight(child);
  }

  private static long keyWeight(String key) {
    return (long) CONTAINER_OVERHEAD + key.length();
  }

  private static long weight(@Nullable Object tree) {
    long weight = CONTAINER_OVERHEAD;
    if (tree instanceof Map<?, ?> fields) {
      for (Map.Entry<?, ?> field : fields.entrySet()) {
        weight += keyWeight((String) field.getKey()) + weight(field.getValue());
      }
      return weight;
    }
    if (tree instanceof List<?> items) {
      for (Object item : items) {
        weight += ITEM_OVERHEAD + weight(item);
      }
      return weight;
    }
    boolean small = tree == null || tree == DELETED || tree instanceof Boolean;
    return small || tree instanceof Integer ? 0 : WireJsonWriter.value(tree).length;
  }

  public void forEachHandle(Consumer<FunctionHandle> action) {
    Trees.forEachHandle(root, action);
  }

  /** Returns the edits that would rebuild this layer from an empty one. */
  public List<OwnLayerEdit> toEdits() {
    List<OwnLayerEdit> edits = new ArrayList<>();
    collect(root, Path.ROOT, edits);
    return edits;
  }

  private static void collect(Patch patch, Path at, List<OwnLayerEdit> edits) {
    if (patch.isEmpty() && at.size() > 0) {
      // An empty patch still makes its path an object, and deleting any key recreates one.
      edits.add(OwnLayerEdit.delete(at.child("")));
      edits.add(OwnLayerEdit.inherit(at.child("")));
    }
    patch.forEach(
        (key, node) -> {
          if (node instanceof Patch below) {
            collect(below, at.child(key), edits);
          } else {
            edits.add(
                node == DELETED
                    ? OwnLayerEdit.delete(at.child(key))
                    : OwnLayerEdit.set(at.child(key), node));
          }
        });
  }
}
