package io.nowbridge.impl.room.table;

import io.nowbridge.impl.namespace.HeapSize;
import io.nowbridge.impl.namespace.Trees;
import io.nowbridge.impl.protocol.RoomEffect;
import io.nowbridge.impl.wire.EncodedValue;
import io.nowbridge.impl.wire.ErrorCodes;
import io.nowbridge.impl.wire.Path;
import io.nowbridge.impl.wire.WireJsonWriter;
import java.math.BigInteger;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** One tree of a room's variables, with its size. Each change can say how to undo it. */
public final class StateTree {
  private Map<String, @Nullable Object> root = new LinkedHashMap<>();
  private long size;
  private long heapBytes;
  private @Nullable EncodedValue encoded;

  public Map<String, @Nullable Object> root() {
    return root;
  }

  /** Roughly the bytes of its JSON. */
  public long size() {
    return size;
  }

  /** Roughly the heap that it takes, with its encoding. */
  public long heapBytes() {
    return heapBytes + size;
  }

  /** Cached until the next change, since many clients join an unchanged room. */
  public EncodedValue encoded() {
    if (encoded == null) {
      encoded = new EncodedValue(root);
    }
    return encoded;
  }

  public Runnable replace(Map<String, @Nullable Object> values) {
    Map<String, @Nullable Object> old = root;
    root = values;
    return resized(
        weigh(values) - weigh(Map.of()) - size,
        HeapSize.of(values) - HeapSize.of(Map.of()) - heapBytes,
        () -> root = old);
  }

  /** Keeps the write's value without copying it. Throws, with nothing changed, on a bad path. */
  public Runnable apply(RoomEffect.Write write) {
    Path path = write.path();
    Object value = write.value().value();
    return switch (write.edit()) {
      case SET -> set(path, value);
      case DEL -> remove(path);
      case APPEND -> append(path, value);
    };
  }

  /** The object that removing this path would take a key from, or null if it would take none. */
  public @Nullable Map<String, @Nullable Object> objectHolding(Path path) {
    Object parent = Trees.at(root, path.prefix(path.size() - 1));
    return parent instanceof Map<?, ?> map && map.containsKey(path.last())
        ? Trees.asMap(parent)
        : null;
  }

  private Runnable set(Path path, @Nullable Object value) {
    Object parent = root;
    int depth = 0;
    for (; depth < path.size() - 1; depth++) {
      Object child = Trees.child(parent, path.key(depth));
      if (child == null || !Trees.isContainer(child)) {
        break;
      }
      parent = child;
    }
    Object placed = Trees.write(null, path.drop(depth + 1), value);
    String key = path.key(depth);
    Object old = Trees.child(parent, key);
    if (parent instanceof List<?> && old == Trees.ABSENT) {
      throw ErrorCodes.badArgument(
          "The list "
              + ErrorCodes.quote(path.prefix(depth))
              + " has no item "
              + ErrorCodes.quote(key));
    }
    return put(parent, key, old, placed);
  }

  private Runnable remove(Path path) {
    Object parent = Trees.at(root, path.prefix(path.size() - 1));
    if (parent instanceof List<?>) {
      throw ErrorCodes.badArgument(
          "An item cannot be removed from a list; set the list without it");
    }
    Object old = Trees.child(parent, path.last());
    return parent == null || old == Trees.ABSENT
        ? () -> {}
        : put(parent, path.last(), old, Trees.ABSENT);
  }

  private Runnable append(Path path, @Nullable Object value) {
    Object found = Trees.at(root, path);
    if (found == null || found == Trees.ABSENT) {
      return set(path, new ArrayList<>(Collections.singletonList(value)));
    }
    if (!(found instanceof List<?>)) {
      throw ErrorCodes.badArgument("The value at " + ErrorCodes.quote(path) + " is not a list");
    }
    List<@Nullable Object> items = Trees.asList(found);
    items.add(value);
    return resized(weigh(value), HeapSize.ofItem(value), () -> items.remove(items.size() - 1));
  }

  private Runnable put(Object parent, String key, @Nullable Object old, @Nullable Object value) {
    Trees.put(parent, key, value);
    return resized(
        weigh(key, value) - weigh(key, old),
        HeapSize.ofField(key, value) - HeapSize.ofField(key, old),
        () -> Trees.put(parent, key, old));
  }

  private Runnable resized(long growth, long heapGrowth, Runnable undo) {
    size += growth;
    heapBytes += heapGrowth;
    encoded = null;
    return () -> {
      undo.run();
      size -= growth;
      heapBytes -= heapGrowth;
      encoded = null;
    };
  }

  private static long weigh(String key, @Nullable Object value) {
    return value == Trees.ABSENT ? 0 : key.length() + 3 + weigh(value);
  }

  private static long weigh(@Nullable Object tree) {
    long weight = 3;
    if (tree instanceof Map<?, ?> map) {
      for (Map.Entry<?, ?> field : map.entrySet()) {
        weight += weigh((String) field.getKey(), field.getValue());
      }
    } else if (tree instanceof List<?> items) {
      for (Object item : items) {
        weight += weigh(item);
      }
    } else if (tree instanceof Number && !(tree instanceof BigInteger)) {
      // A number may come back from the store as another type, and must weigh the same.
      weight += 5;
    } else {
      weight = 1L + WireJsonWriter.value(tree).length;
    }
    return weight;
  }
}
