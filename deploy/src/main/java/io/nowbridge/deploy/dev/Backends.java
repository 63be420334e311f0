package io.nowbridge.deploy.dev;

import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Decides which node, known by its port, gets a request. */
final class Backends {
  enum Health {
    READY,
    UNREADY,
    DEAD
  }

  private static final int MAX_SESSIONS = 100_000;
  private static final Pattern XHR = Pattern.compile("/([\\w-]{1,128})/xhr(_send|_streaming)?$");

  private final Map<Integer, Health> nodes = new LinkedHashMap<>();
  private final Map<String, Integer> sessions = new LinkedHashMap<>(16, 0.75f, true);
  private int turn;

  Backends(List<Integer> ports) {
    ports.forEach(port -> nodes.put(port, Health.READY));
  }

  void mark(int port, Health health) {
    nodes.put(port, health);
  }

  /** New sockets go to each node in turn. Null if all are dead. */
  @Nullable Integer choose(String path) {
    // Nodes that cannot hear each other are all unready, and they still serve.
    List<Integer> usable =
        nodes.containsValue(Health.READY) ? all(Health.READY) : all(Health.UNREADY);
    if (usable.isEmpty()) {
      return null;
    }
    Matcher xhr = XHR.matcher(path);
    if (xhr.find()) {
      return forSession(xhr.group(1), usable);
    }
    return path.endsWith("/websocket") ? next(usable) : usable.get(0);
  }

  /** A session stays on a draining node, which will tell the client to move. */
  private int forSession(String key, List<Integer> usable) {
    Integer node = sessions.get(key);
    if (node == null || nodes.get(node) == Health.DEAD) {
      node = next(usable);
      sessions.put(key, node);
      if (sessions.size() > MAX_SESSIONS) {
        sessions.remove(sessions.keySet().iterator().next());
      }
    }
    return node;
  }

  private int next(List<Integer> usable) {
    return usable.get(Math.floorMod(turn++, usable.size()));
  }

  private List<Integer> all(Health health) {
    return nodes.keySet().stream().filter(port -> nodes.get(port) == health).toList();
  }
}
