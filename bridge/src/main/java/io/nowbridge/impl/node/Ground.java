package io.nowbridge.impl.node;

import io.nowbridge.NowOptions;
import io.nowbridge.impl.app.Bindings;
import io.nowbridge.impl.app.Hooks;
import io.nowbridge.impl.app.Scopes;
import io.nowbridge.impl.directory.FunctionHistory;
import io.nowbridge.impl.directory.Kicks;
import io.nowbridge.impl.directory.Layers;
import io.nowbridge.impl.directory.Progress;
import io.nowbridge.impl.directory.Roster;
import io.nowbridge.impl.link.Discovery;
import io.nowbridge.impl.link.Links;
import io.nowbridge.impl.link.Peers;
import io.nowbridge.impl.link.Readiness;
import io.nowbridge.impl.link.Talk;
import io.nowbridge.impl.protocol.SessionState;
import io.nowbridge.impl.runtime.Activities;
import io.nowbridge.impl.runtime.Basics;
import io.nowbridge.impl.runtime.Machine;
import io.nowbridge.impl.runtime.Requests;
import io.nowbridge.impl.runtime.WriteLoad;
import io.nowbridge.impl.store.ClusterKeeper;
import io.nowbridge.impl.store.Journal;
import io.nowbridge.impl.store.Keeper;
import io.nowbridge.impl.store.Pressure;
import java.util.HashSet;
import java.util.Set;

/** The parts that know nothing of sessions: links, storage, and the tables of who is where. */
public final class Ground {
  /** How long removals are remembered, and so the longest partition that cannot undo one. */
  private static final long REMOVAL_LIFETIME = 15 * 60_000;

  public final Basics basics;
  public final Activities activities;
  public final Requests requests;
  public final Peers peers = new Peers();
  public final Links links;
  public final Talk talk;
  public final Keeper keeper;
  public final Pressure pressure;
  public final Roster roster = new Roster();
  public final Layers layers;
  public final Scopes scopes = new Scopes();
  public final Hooks hooks;
  public final Bindings bindings;

  final Cluster cluster;
  final WriteLoad writeLoad = new WriteLoad();
  final Discovery discovery;
  final Readiness readiness;
  final Journal journal = new Journal();
  final Kicks kicks;
  final FunctionHistory functions = new FunctionHistory();
  final Progress progress;

  Ground(Machine machine, NowOptions options, Cluster cluster) {
    boolean isAlone = cluster.equals(Cluster.NONE);
    this.cluster = cluster;
    basics = Basics.on(machine, options);
    activities = new Activities(machine);
    requests = new Requests(basics.self(), machine);
    links = new Links(basics, peers, cluster.bus());
    talk = new Talk(basics, peers, links, requests);
    discovery = new Discovery(basics, cluster.store(), cluster.bus(), peers, links);
    readiness = new Readiness(basics, cluster.store(), cluster.bus(), peers, discovery);
    keeper =
        isAlone
            ? Keeper.NONE
            : new ClusterKeeper(basics, links, journal, cluster.store(), writeLoad);
    pressure = new Pressure(basics, peers, keeper);
    layers = new Layers(SessionState.EVERYONE, isAlone ? 0 : REMOVAL_LIFETIME);
    kicks = new Kicks(basics.turns());
    progress = new Progress(basics, peers, functions);
    hooks = new Hooks(basics.clock());
    bindings = new Bindings(basics);
  }

  void tick(long now) {
    writeLoad.tick(now);
    requests.expire(now);
    layers.forgetOldRemovals(now);
    kicks.forgetOld();
    links.tick(now);
    keeper.tick();
    pressure.check();
  }

  /** The groups that have members, variables or functions, without everyone. */
  public Set<String> groupNames() {
    Set<String> names = new HashSet<>(roster.groupNames());
    layers.forEach(
        (name, layer) -> {
          if (!layer.isBlank() && !name.equals(SessionState.EVERYONE)) {
            names.add(name);
          }
        });
    names.removeIf(SessionState::isOfUser);
    return names;
  }
}
