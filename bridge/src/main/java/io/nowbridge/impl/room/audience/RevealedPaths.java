package io.nowbridge.impl.room.audience;

import io.nowbridge.impl.namespace.Trees;
import io.nowbridge.impl.protocol.RoomTable;
import io.nowbridge.impl.room.table.RoomSystemTables;
import io.nowbridge.impl.room.table.SystemTableWriter;
import io.nowbridge.impl.wire.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;

/**
 * Reads and writes {@link RoomTable#REVEALED}. It holds each pair of a path and an audience twice:
 * by audience, and in a tree that follows the paths, so that a write finds its audiences at once.
 */
public record RevealedPaths(RoomSystemTables tables) {
  static final String BY_AUDIENCE = "by";
  private static final String BY_PATH = "at";

  /** In the tree of paths, this marks a key of a path, as opposed to the key of its audiences. */
  private static final String STEP = ".";

  public static String ofUser(String userId) {
    return "user " + userId;
  }

  public static String ofMember(String clientId) {
    return "member " + clientId;
  }

  public boolean isEmpty() {
    return !tables.has(RoomTable.REVEALED);
  }

  public void reveal(SystemTableWriter writer, String audience, Path path) {
    if (!has(audience, path)) {
      writer.set(RoomTable.REVEALED, Path.of(BY_AUDIENCE, audience, path.toString()), true);
      writer.set(RoomTable.REVEALED, Path.of(inTree(path, audience)), true);
    }
  }

  public void conceal(SystemTableWriter writer, String audience, Path path) {
    if (has(audience, path)) {
      removeWithEmptyParents(writer, inTree(path, audience));
      removeWithEmptyParents(writer, BY_AUDIENCE, audience, path.toString());
    }
  }

  public void concealAll(SystemTableWriter writer, String audience) {
    pathsOf(audience).forEach(path -> conceal(writer, audience, path));
  }

  List<Path> pathsOf(String audience) {
    return tables.object(RoomTable.REVEALED, BY_AUDIENCE, audience).keySet().stream()
        .map(Path::parse)
        .toList();
  }

  /** Visits each revealed path that is at, above or below a path, once for each audience. */
  void forEachOverlapping(Path path, BiConsumer<Path, String> action) {
    visit(tables.object(RoomTable.REVEALED, BY_PATH), Path.ROOT, path, action);
  }

  private static void visit(
      Map<String, @Nullable Object> node, Path at, Path wanted, BiConsumer<Path, String> action) {
    audiencesIn(node).forEach(audience -> action.accept(at, audience));
    if (at.size() < wanted.size()) {
      String key = wanted.key(at.size());
      Object child = node.get(STEP + key);
      if (child != null) {
        visit(Trees.asMap(child), at.child(key), wanted, action);
      }
      return;
    }
    node.forEach(
        (key, child) -> {
          if (key.startsWith(STEP)) {
            visit(Trees.asMap(child), at.child(key.substring(1)), wanted, action);
          }
        });
  }

  private static Set<String> audiencesIn(Map<String, @Nullable Object> node) {
    Object audiences = node.get(BY_AUDIENCE);
    return audiences == null ? Set.of() : Trees.asMap(audiences).keySet();
  }

  private boolean has(String audience, Path path) {
    return tables.get(RoomTable.REVEALED, BY_AUDIENCE, audience, path.toString()) != null;
  }

  private static String[] inTree(Path path, String audience) {
    List<String> keys = new ArrayList<>(List.of(BY_PATH));
    for (int i = 0; i < path.size(); i++) {
      keys.add(STEP + path.key(i));
    }
    keys.addAll(List.of(BY_AUDIENCE, audience));
    return keys.toArray(String[]::new);
  }

  private void removeWithEmptyParents(SystemTableWriter writer, String... keys) {
    writer.remove(RoomTable.REVEALED, keys);
    for (int size = keys.length - 1; size > 0; size--) {
      String[] parent = Arrays.copyOf(keys, size);
      if (!tables.object(RoomTable.REVEALED, parent).isEmpty()) {
        return;
      }
      writer.remove(RoomTable.REVEALED, parent);
    }
  }
}
