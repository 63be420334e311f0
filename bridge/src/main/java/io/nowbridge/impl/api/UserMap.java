package io.nowbridge.impl.api;

import io.nowbridge.impl.namespace.Trees;
import io.nowbridge.impl.protocol.Action;
import io.nowbridge.impl.protocol.Step;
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
  private final Facade facade;

  UserMap(ClientImpl client) {
    this.client = client;
    this.facade = client.facade;
  }

  @Override
  public @Nullable Object get(Object key) {
    return facade.bindings.read(() -> Trees.copy(client.state().user.get(key)), Object.class);
  }

  @Override
  public @Nullable Object put(String key, @Nullable Object value) {
    Object old = get(key);
    change(new Step.UserSet(key, facade.values().toTree(value)));
    return old;
  }

  @Override
  public @Nullable Object remove(Object key) {
    Object old = get(key);
    if (key instanceof String text) {
      change(new Step.UserRemoved(text));
    }
    return old;
  }

  @Override
  public void clear() {
    List.copyOf(keySet()).forEach(this::remove);
  }

  private void change(Step step) {
    facade.ground.activities.changed();
    facade.turns.run(
        () -> {
          if (client.isCopy()) {
            client.state().apply(step);
          }
          facade.model.entries.issue(client.id(), new Action.ChangeUser(step));
        });
  }

  /** A copy, which cannot be changed. */
  @Override
  public Set<Map.Entry<String, @Nullable Object>> entrySet() {
    Map<String, @Nullable Object> copy = new LinkedHashMap<>();
    facade
        .turns
        .get(() -> List.copyOf(client.state().user.keySet()))
        .forEach(key -> copy.put(key, get(key)));
    return Collections.unmodifiableMap(copy).entrySet();
  }
}
