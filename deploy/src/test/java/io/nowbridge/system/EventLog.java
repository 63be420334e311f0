package io.nowbridge.system;

import io.nowbridge.Client;
import io.nowbridge.NowServer;
import io.vertx.core.json.JsonObject;
import java.util.ArrayList;
import java.util.List;

/** What has happened in this JVM, in all verticle instances, since the test last asked. */
public final class EventLog {
  private static final List<JsonObject> EVENTS = new ArrayList<>();

  private EventLog() {}

  static void listen(NowServer server, String node) {
    server.onConnect(client -> add(event("connect", node, client)));
    server.onDisconnect(client -> add(event("disconnect", node, client)));
    server.onJoin((group, client) -> add(event("join", node, client).put("group", group.name())));
    server.onLeave((group, client) -> add(event("leave", node, client).put("group", group.name())));
  }

  public static JsonObject event(String type, String node, Client client) {
    return JsonObject.of("type", type, "node", node, "client", client.id());
  }

  public static synchronized void add(JsonObject event) {
    EVENTS.add(event);
  }

  static synchronized List<JsonObject> take() {
    List<JsonObject> taken = List.copyOf(EVENTS);
    EVENTS.clear();
    return taken;
  }
}
