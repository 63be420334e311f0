package io.nowbridge.impl.call;

import io.nowbridge.NowFunction;
import io.nowbridge.impl.app.PerInstanceRegistry;
import io.nowbridge.impl.app.VerticleScope;
import io.nowbridge.impl.link.Peer;
import io.nowbridge.impl.link.PeerLinks;
import io.nowbridge.impl.link.Peers;
import io.nowbridge.impl.namespace.LayerChange;
import io.nowbridge.impl.protocol.PeerMessage;
import io.nowbridge.impl.runtime.ExceptionIsolation;
import io.nowbridge.impl.runtime.NodeContext;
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
import org.jspecify.annotations.Nullable;

/** The server functions of each group, and which verticles and nodes define them. */
public final class FunctionDefinitions implements PeerLinks.Listener {
  /** Hears that a node has begun or ceased to define a function. */
  public interface Observer {
    /**
     * Runs under the lock, after the change.
     *
     * @param toggled whether that has made it appear or go, in the cluster as a whole
     */
    void changed(String group, Path path, boolean isDefined, boolean toggled);
  }

  private static final class Definition {
    final PerInstanceRegistry<NowFunction> local = new PerInstanceRegistry<>();
    final Map<String, Long> stampByNode = new TreeMap<>();
  }

  private record Key(String group, Path path) {}

  private final NodeContext nodeContext;
  private final Peers peers;
  private final PeerLinks links;
  private final List<Observer> observers = new ArrayList<>();
  private final Map<String, TreeMap<Path, Definition>> byGroup = new HashMap<>();

  public FunctionDefinitions(NodeContext nodeContext, Peers peers, PeerLinks links) {
    this.nodeContext = nodeContext;
    this.peers = peers;
    this.links = links;
  }

  public void addObserver(Observer observer) {
    observers.add(observer);
  }

  public void define(VerticleScope scope, String group, Path path, NowFunction function) {
    long stamp = nodeContext.clock().next();
    Definition definition = open(group, path);
    definition.local.withdraw(scope);
    definition.local.add(scope, path, function, stamp);
    links.broadcast(new PeerMessage.Defined(group, path, stamp));
    set(group, path, nodeContext.self(), stamp);
  }

  /** Records that a node defines a function as of a stamp, or no longer does if the stamp is 0. */
  private void set(String group, Path path, String definer, long stamp) {
    Definition definition = open(group, path);
    boolean wasDefined = !definition.stampByNode.isEmpty();
    if (stamp > 0) {
      definition.stampByNode.put(definer, stamp);
    } else {
      definition.stampByNode.remove(definer);
    }
    boolean isDefined = !definition.stampByNode.isEmpty();
    if (!isDefined) {
      byGroup.computeIfPresent(
          group, (name, all) -> all.remove(path) != null && all.isEmpty() ? null : all);
    }
    ExceptionIsolation.forEach(
        observers, observer -> observer.changed(group, path, isDefined, isDefined != wasDefined));
  }

  PerInstanceRegistry.@Nullable Item<NowFunction> local(
      String group, Path path, @Nullable VerticleScope preferred, int hash) {
    Definition definition = of(group).get(path);
    return definition == null ? null : definition.local.latest(preferred, hash);
  }

  /** The other nodes that define a function, leaving out draining ones if there is a choice. */
  List<String> peersWith(String group, Path path) {
    Definition definition = of(group).get(path);
    if (definition == null) {
      return List.of();
    }
    List<String> all =
        definition.stampByNode.keySet().stream()
            .filter(id -> !id.equals(nodeContext.self()))
            .toList();
    List<String> staying = all.stream().filter(peers::isStaying).toList();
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
  public void withdrawFor(String group, LayerChange change) {
    if (!byGroup.containsKey(group) || change.kind() == LayerChange.Kind.BRANCH) {
      return;
    }
    Set<Path> paths =
        new TreeSet<>(
            change.kind() == LayerChange.Kind.REMOVE ? below(group, change.path()) : List.of());
    for (int size = 1;
        change.kind() == LayerChange.Kind.SET && size <= change.path().size();
        size++) {
      paths.add(change.path().prefix(size));
    }
    for (Path path : paths) {
      Definition definition = of(group).get(path);
      if (definition != null) {
        new TreeMap<>(definition.stampByNode)
            .forEach(
                (definer, stamp) -> {
                  if (stamp < change.stamp().time()) {
                    withdraw(group, path, definer);
                  }
                });
      }
    }
  }

  public void withdraw(VerticleScope scope) {
    keys().forEach(key -> withdraw(scope, key.group, key.path));
  }

  void withdraw(VerticleScope scope, String group, Path path) {
    Definition definition = of(group).get(path);
    if (definition != null && !definition.local.isEmpty()) {
      definition.local.withdraw(scope);
      if (definition.local.isEmpty()) {
        withdraw(group, path, nodeContext.self());
      }
    }
  }

  @Override
  public void opened(Peer peer, long processedByPeer) {
    for (Key key : keys()) {
      Long stamp = open(key.group, key.path).stampByNode.get(nodeContext.self());
      if (stamp != null) {
        links.send(peer, new PeerMessage.Defined(key.group, key.path, stamp));
      }
    }
  }

  @Override
  public void received(Peer peer, PeerMessage message) {
    if (message instanceof PeerMessage.Defined defined) {
      set(defined.group(), defined.path(), peer.id, defined.stamp());
    }
  }

  @Override
  public void down(Peer peer) {
    keys().forEach(key -> set(key.group, key.path, peer.id, 0));
  }

  private void withdraw(String group, Path path, String definer) {
    if (definer.equals(nodeContext.self())) {
      open(group, path).local.clear();
      links.broadcast(new PeerMessage.Defined(group, path, 0));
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
