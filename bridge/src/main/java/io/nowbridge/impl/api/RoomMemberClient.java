package io.nowbridge.impl.api;

import io.nowbridge.Client;
import io.nowbridge.ClientNamespace;
import io.nowbridge.impl.protocol.RoomMember;
import io.nowbridge.impl.protocol.SessionState;
import io.vertx.core.Future;
import io.vertx.core.MultiMap;
import io.vertx.core.json.JsonObject;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * A member as a room's handlers see it. It reads only what the room keeps, so that a handler does
 * the same whichever node the room is on.
 */
record RoomMemberClient(NodeFacade facade, RoomMember member) implements Client {
  @Override
  public String id() {
    return member.id();
  }

  @Override
  public @Nullable String userId() {
    return member.identity().userId();
  }

  @Override
  public JsonObject user() {
    JsonObject copy = facade.values().fromTree(member.identity().user(), JsonObject.class);
    return new JsonObject(Collections.unmodifiableMap(Objects.requireNonNull(copy).getMap()));
  }

  @Override
  public ClientNamespace now() {
    return session().now();
  }

  @Override
  public Future<Set<String>> groups() {
    return session().groups();
  }

  @Override
  public Future<Void> kick(String reason) {
    return session().kick(reason);
  }

  @Override
  public String address() {
    throw notKept();
  }

  @Override
  public MultiMap headers() {
    throw notKept();
  }

  @Override
  public Map<String, String> cookies() {
    throw notKept();
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof RoomMemberClient client && client.id().equals(id());
  }

  @Override
  public int hashCode() {
    return id().hashCode();
  }

  @Override
  public String toString() {
    return "client " + id();
  }

  private Client session() {
    return facade.client(new SessionState(id(), "", "", List.of(), 0));
  }

  private static IllegalStateException notKept() {
    return new IllegalStateException(
        "A room keeps no headers or cookies, and no address; read them in an interceptor, and put what it needs in user()");
  }
}
