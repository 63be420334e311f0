package io.nowbridge.impl.api;

import io.nowbridge.impl.cluster.Entry.Kind;
import io.nowbridge.impl.namespace.Trees;
import io.nowbridge.impl.node.Node;
import io.nowbridge.impl.wire.Fields;
import java.util.AbstractMap;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** A client's {@code user} as a map that saves each change with the session, on whichever node. */
final class UserMap extends AbstractMap<String, @Nullable Object> {
  private final ClientImpl client;
  private final Node node;

  UserMap(ClientImpl client) {
    this.client = client;
    this.node = client.node;
  }

  @Override
  public @Nullable Object get(Object key) {
    return node.read(() -> Trees.copy(client.state().user.get(key)), Object.class);
  }

  @Override
  public @Nullable Object put(String key, @Nullable Object value) {
    Object old = get(key);
    change("user", key, node.values().toTree(value));
    return old;
  }

  @Override
  public @Nullable Object remove(Object key) {
    Object old = get(key);
    change("unuser", key);
    return old;
  }

  @Override
  public void clear() {
    List.copyOf(keySet()).forEach(this::remove);
  }

  private void change(@Nullable Object... step) {
    node.lock.run(
        () -> {
          if (client.isCopy()) {
            client.state().apply(new Fields(Fields.row(step)));
          }
          node.entries.issue(Kind.USER, client.id(), null, step);
        });
  }

  /** A copy, which cannot be changed. */
  @Override
  public Set<Map.Entry<String, @Nullable Object>> entrySet() {
    Map<String, @Nullable Object> copy = new LinkedHashMap<>();
    node.lock
        .get(() -> List.copyOf(client.state().user.keySet()))
        .forEach(key -> copy.put(key, get(key)));
    return Collections.unmodifiableMap(copy).entrySet();
  }
}
