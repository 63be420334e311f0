package io.nowbridge.impl.namespace;

import io.nowbridge.impl.wire.MessageFields;
import io.nowbridge.impl.wire.Path;
import io.nowbridge.impl.wire.WireJsonWriter;
import java.util.ArrayDeque;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.function.Supplier;

/** A page as docs/protocol.md describes it, with every message in flight under a test's control. */
public final class ModelPage {
  public final Map<String, Object> now = new LinkedHashMap<>();
  public final ArrayDeque<byte[]> toServer = new ArrayDeque<>();
  public final ArrayDeque<MessageFields> fromServer = new ArrayDeque<>();
  public String id;

  private final Map<String, Long> lastWriteByKey = new HashMap<>();
  private long sent;
  private long received;

  /** Edits the page's copy as a script would, at a place that exists in it. */
  public void editSomething(Random random, Supplier<String> keys, Object value) {
    Object parent = now;
    Path path = Path.of(keys.get());
    while (Trees.isContainer(Trees.child(parent, path.last())) && random.nextInt(3) > 0) {
      parent = Trees.child(parent, path.last());
      if (parent instanceof List<?> items && (items.isEmpty() || random.nextBoolean())) {
        int start = random.nextInt(items.size() + 1);
        int count = random.nextInt(items.size() - start + 1);
        new OwnLayerEdit(OwnLayerEdit.Kind.SPLICE, path, List.of(value), start, count)
            .spliceInto(Trees.asList(parent));
        wrote(path, "splice", received, path, start, count, List.of(value));
        return;
      }
      path =
          path.child(
              parent instanceof List<?> items ? "" + random.nextInt(items.size()) : keys.get());
    }
    if (parent instanceof Map<?, ?> && random.nextInt(4) == 0) {
      Trees.put(parent, path.last(), Trees.ABSENT);
      wrote(path, "del", received, path);
    } else {
      Trees.put(parent, path.last(), Trees.copy(value));
      wrote(path, "set", received, path, value);
    }
  }

  private void wrote(Path path, Object... message) {
    lastWriteByKey.put(path.key(0), ++sent);
    toServer.add(WireJsonWriter.line(message));
  }

  public void receiveOne() {
    MessageFields message = fromServer.remove();
    switch (message.type()) {
      case "welcome" -> id = message.pick(1, "id").text(0);
      case "close" -> throw new AssertionError("Closed: " + message);
      case "ack" -> {}
      default -> {
        received++;
        apply(message);
      }
    }
  }

  private void apply(MessageFields message) {
    if (message.type().equals("set")) {
      Trees.write(now, message.path(3), message.get(4));
    } else if (message.type().equals("del")) {
      Path path = message.path(3);
      if (Trees.at(now, path.prefix(path.size() - 1)) instanceof Map<?, ?> parent) {
        parent.remove(path.last());
      }
    } else if (message.type().equals("state")) {
      Set<String> keys = new HashSet<>(message.get(3) == null ? now.keySet() : message.texts(3));
      keys.addAll(message.map(2).keySet());
      keys.removeIf(key -> lastWriteByKey.getOrDefault(key, 0L) > message.count(1));
      keys.forEach(key -> Trees.put(now, key, Trees.child(message.map(2), key)));
    }
  }
}
