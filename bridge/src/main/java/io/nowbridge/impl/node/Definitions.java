package io.nowbridge.impl.node;

import io.nowbridge.NowFunction;
import io.nowbridge.impl.cluster.Peer;
import io.nowbridge.impl.namespace.Change;
import io.nowbridge.impl.wire.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** The server functions of each group, and which verticles and nodes define them. */
public final class Definitions {
  private static final class Definition {
    final Registry<NowFunction> local = new Registry<>();
    final Map<String, Long> stampByNode = new TreeMap<>();
  }

  private record Key(String group, Path path) {}

  private final Node node;
  private final Map<String, TreeMap<Path, Definition>> byGroup = new HashMap<>();

  Definitions(Node node) {
    this.node = node;
  }

  public void define(Scope scope, String group, Path path, NowFunction function) {
    long stamp = node.clock.next();
    Definition definition = open(group, path);
    definition.local.withdraw(scope);
    definition.local.add(scope, path, function);
    node.tellPeers("defined", group, path, stamp);
    set(group, path, node.id, stamp);
  }

  /** A node defines a function as of a stamp, or no longer does if the stamp is 0. */
  void set(String group, Path path, String definer, long stamp) {
    Definition definition = open(group, path);
    boolean wasVisible = !definition.stampByNode.isEmpty();
    if (stamp > 0) {
      definition.stampByNode.put(definer, stamp);
    } else {
      definition.stampByNode.remove(definer);
    }
    boolean visible = !definition.stampByNode.isEmpty();
    if (!visible) {
      byGroup.computeIfPresent(
          group, (name, all) -> all.remove(path) != null && all.isEmpty() ? null : all);
    }
    if (group.equals(Services.GROUP)) {
      node.services.changed();
    } else if (visible != wasVisible) {
      node.variables.showFunction(group, path, visible);
    }
  }

  Registry.@Nullable Item<NowFunction> local(
      String group, Path path, @Nullable Scope preferred, int hash) {
    Definition definition = of(group).get(path);
    return definition == null ? null : definition.local.latest(preferred, hash);
  }

  /** The other nodes that define a function, leaving out draining ones if there is a choice. */
  List<String> peersWith(String group, Path path) {
    Definition definition = of(group).get(path);
    if (definition == null || node.cluster == null) {
      return List.of();
    }
    List<String> all =
        definition.stampByNode.keySet().stream().filter(id -> !id.equals(node.id)).toList();
    List<String> staying = all.stream().filter(node.cluster::isStaying).toList();
    return staying.isEmpty() ? all : staying;
  }

  /** The functions at and below a path. */
  List<Path> below(String group, Path path) {
    return of(group).tailMap(path).keySet().stream()
        .takeWhile(key -> key.startsWith(path))
        .toList();
  }

  /**
   * Withdraws the functions that a write replaces. Setting a parent leaves them: a node that starts
   * late would otherwise take away the other nodes' functions just by setting up the same way.
   */
  void withdrawFor(String group, Change change) {
    if (!byGroup.containsKey(group) || change.kind() == Change.Kind.BRANCH) {
      return;
    }
    Set<Path> paths =
        new TreeSet<>(
            change.kind() == Change.Kind.REMOVE ? below(group, change.path()) : List.of());
    for (int size = 1; change.kind() == Change.Kind.SET && size <= change.path().size(); size++) {
      paths.add(change.path().prefix(size));
    }
    for (Path path : paths) {
      Definition definition = of(group).get(path);
      Map<String, Long> definers =
          definition == null ? Map.of() : Map.copyOf(definition.stampByNode);
      definers.forEach(
          (definer, stamp) -> {
            if (stamp < change.stamp().time()) {
              withdraw(group, path, definer);
            }
          });
    }
  }

  void withdraw(Scope scope) {
    keys().forEach(key -> withdraw(scope, key.group, key.path));
  }

  void withdraw(Scope scope, String group, Path path) {
    Definition definition = of(group).get(path);
    if (definition != null && !definition.local.isEmpty()) {
      definition.local.withdraw(scope);
      if (definition.local.isEmpty()) {
        withdraw(group, path, node.id);
      }
    }
  }

  void withdraw(Peer peer) {
    keys().forEach(key -> set(key.group, key.path, peer.id, 0));
  }

  /** Gives the announcement of each function that this node defines. */
  void forEachLocal(Consumer<Object[]> announcement) {
    for (Key key : keys()) {
      Long stamp = open(key.group, key.path).stampByNode.get(node.id);
      if (stamp != null) {
        announcement.accept(new Object[] {"defined", key.group, key.path, stamp});
      }
    }
  }

  private void withdraw(String group, Path path, String definer) {
    if (definer.equals(node.id)) {
      open(group, path).local.clear();
      node.tellPeers("defined", group, path, 0);
    }
    set(group, path, definer, 0);
  }

  private List<Key> keys() {
    List<Key> keys = new ArrayList<>();
    byGroup.forEach((group, all) -> all.keySet().forEach(path -> keys.add(new Key(group, path))));
    return keys;
  }

  private NavigableMap<Path, Definition> of(String group) {
    NavigableMap<Path, Definition> all = byGroup.get(group);
    return all == null ? Collections.emptyNavigableMap() : all;
  }

  private Definition open(String group, Path path) {
    return byGroup
        .computeIfAbsent(group, name -> new TreeMap<>())
        .computeIfAbsent(path, key -> new Definition());
  }
}
