package io.nowbridge.impl.api;

import io.nowbridge.impl.namespace.Trees;
import io.nowbridge.impl.page.Socket;
import io.nowbridge.impl.protocol.EntryAction;
import io.nowbridge.impl.protocol.SessionChange;
import io.nowbridge.impl.wire.ErrorCodes;
import java.util.AbstractMap;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** A client's {@code user} as a map that saves each change with the session, on whichever node. */
final class ClientUserAttributes extends AbstractMap<String, @Nullable Object> {
  private final ClientImpl client;
  private final NodeFacade facade;

  ClientUserAttributes(ClientImpl client) {
    this.client = client;
    this.facade = client.facade;
  }

  @Override
  public @Nullable Object get(Object key) {
    return facade.bindings.read(() -> Trees.copy(client.state().user.get(key)), Object.class);
  }

  @Override
  public @Nullable Object put(String key, @Nullable Object value) {
    requireNotLogin(key);
    Object old = get(key);
    change(new SessionChange.UserSet(key, facade.values().toTree(value)));
    return old;
  }

  @Override
  public @Nullable Object remove(Object key) {
    requireNotLogin(key);
    Object old = get(key);
    if (key instanceof String text) {
      change(new SessionChange.UserRemoved(text));
    }
    return old;
  }

  @Override
  public void clear() {
    keySet().stream().filter(key -> !key.equals(Socket.LOGIN)).forEach(this::remove);
  }

  /** An application may store what a page sends here, and that must not grant any authority. */
  private static void requireNotLogin(Object key) {
    if (Socket.LOGIN.equals(key)) {
      throw ErrorCodes.badArgument("Only logging in can change " + Socket.LOGIN);
    }
  }

  private void change(SessionChange step) {
    facade.infrastructure.activities.changed();
    facade.guard.run(
        () -> {
          if (client.isCopy()) {
            client.state().apply(step);
          }
          facade.model.entries.issue(client.id(), new EntryAction.ChangeUser(step));
        });
  }

  /** A copy, which cannot be changed. */
  @Override
  public Set<Map.Entry<String, @Nullable Object>> entrySet() {
    Map<String, @Nullable Object> copy = new LinkedHashMap<>();
    facade
        .guard
        .get(() -> List.copyOf(client.state().user.keySet()))
        .forEach(key -> copy.put(key, get(key)));
    return Collections.unmodifiableMap(copy).entrySet();
  }
}
