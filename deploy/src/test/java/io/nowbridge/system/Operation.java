package io.nowbridge.system;

import io.nowbridge.Client;
import io.nowbridge.ClientNamespace;
import io.nowbridge.Group;
import io.nowbridge.GroupNamespace;
import io.nowbridge.Namespace;
import io.nowbridge.NowServer;
import io.vertx.core.Future;
import io.vertx.core.json.JsonArray;
import io.vertx.core.json.JsonObject;
import java.time.Duration;
import java.util.Map;

/** One request of a test, with the group or client that it is aimed at. */
public record Operation(JsonObject json, NowServer server, Map<String, Future<Client>> lookups) {
  public String text(String key) {
    return json.getString(key);
  }

  public String path() {
    return text("path");
  }

  public Object value() {
    return json.getValue("value");
  }

  public Object[] args() {
    return json.getJsonArray("args", new JsonArray()).stream().toArray();
  }

  public Group group() {
    Group group = server.group(text("group"));
    for (Object ids : json.getJsonArray("exclude", new JsonArray())) {
      group = group.exclude(((JsonArray) ids).stream().toArray(String[]::new));
    }
    return group;
  }

  public Client client() {
    Future<Client> lookup = lookups.get(text("client"));
    if (lookup.failed()) {
      throw (RuntimeException) lookup.cause();
    }
    return lookup.result();
  }

  public Namespace now() {
    return json.containsKey("client") ? clientNow() : groupNow();
  }

  public ClientNamespace clientNow() {
    return json.containsKey("timeout") ? client().now().withTimeout(timeout()) : client().now();
  }

  public GroupNamespace groupNow() {
    return json.containsKey("timeout") ? group().now().withTimeout(timeout()) : group().now();
  }

  public Duration timeout() {
    return Duration.ofMillis(json.getLong("timeout"));
  }
}
