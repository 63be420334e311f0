package io.nowbridge.impl.node;

import io.nowbridge.NowOptions;
import io.nowbridge.impl.call.Cancellations;
import io.nowbridge.impl.call.Closures;
import io.nowbridge.impl.call.Definitions;
import io.nowbridge.impl.call.Homes;
import io.nowbridge.impl.call.Invoker;
import io.nowbridge.impl.call.Leases;
import io.nowbridge.impl.call.PeerCalls;
import io.nowbridge.impl.call.Runner;
import io.nowbridge.impl.call.Services;
import io.nowbridge.impl.call.Streams;
import io.nowbridge.impl.group.ClientEffects;
import io.nowbridge.impl.group.Effects;
import io.nowbridge.impl.group.Memberships;
import io.nowbridge.impl.group.SharedWrites;
import io.nowbridge.impl.group.Variables;
import io.nowbridge.impl.room.Rooms;
import io.nowbridge.impl.route.Entries;
import io.nowbridge.impl.runtime.Basics;
import io.nowbridge.impl.session.Admission;
import io.nowbridge.impl.session.Sessions;
import io.nowbridge.impl.session.Upkeep;
import io.nowbridge.impl.session.Users;
import io.nowbridge.impl.store.RoomStore;
import java.util.function.Function;

/** The parts that make the programming model: sessions, entries, calls, groups and rooms. */
public final class Model {
  public final Upkeep upkeep;
  public final Sessions sessions;
  public final Entries entries;
  public final Closures closures;
  public final Definitions definitions;
  public final Runner runner;
  public final Invoker invoker;
  public final Services services;
  public final Leases leases;
  public final Memberships memberships;
  public final Users users;
  public final Rooms rooms;

  final Admission admission;
  public final Homes homes;
  final Streams streams;
  final Cancellations cancellations;
  final PeerCalls peerCalls;
  final Variables variables;
  final SharedWrites sharedWrites;
  final ClientEffects clientEffects;
  final Effects effects;

  Model(Ground g, Function<NowOptions, RoomStore> roomStores) {
    Basics basics = g.basics;
    upkeep = Upkeep.of(basics, g.keeper, g.layers, g.progress);
    admission = new Admission(basics, upkeep.backlog());
    sessions = new Sessions(upkeep, g.links, g.roster, g.kicks, g.hooks);
    entries = new Entries(basics, g.keeper, g.roster, g.requests, g.talk);
    closures = new Closures(basics);
    homes = new Homes(g.layers);
    definitions = new Definitions(basics, g.peers, g.links);
    streams = new Streams(basics, g.peers);
    cancellations = new Cancellations(basics.self(), g.peers, g.links);
    runner =
        new Runner(basics, g.bindings, g.requests, g.activities, g.keeper, g.pressure, streams);
    invoker =
        new Invoker(
            basics,
            g.peers,
            g.talk,
            g.roster,
            entries,
            definitions,
            closures,
            runner,
            streams,
            cancellations);
    services = new Services(basics, definitions, invoker);
    peerCalls =
        new PeerCalls(basics.turns(), g.talk, g.hooks, runner, invoker, services, cancellations);
    leases =
        new Leases(basics, g.peers, g.links, g.roster, g.layers, entries, closures, streams, homes);
    variables = new Variables(upkeep, g.links, g.functions, g.hooks, sessions, definitions, leases);
    sharedWrites = new SharedWrites(g.peers, variables);
    clientEffects = new ClientEffects(basics, g.keeper, g.talk, sessions, homes, leases, invoker);
    effects = new Effects(basics.counters(), sessions, variables, clientEffects);
    memberships = new Memberships(g.keeper, g.peers, g.links, g.roster, g.kicks, sessions, entries);
    users = new Users(basics, g.peers, sessions);
    rooms =
        new Rooms(
            basics,
            new Rooms.Parts(g.peers, g.links, g.roster, g.hooks, sessions, entries, runner),
            roomStores);

    sessions.addObserver(users);
    sessions.addObserver(rooms);
    sessions.addObserver(entries);
    sessions.addObserver(leases);
    sessions.addObserver(cancellations);
    sessions.addObserver(streams);
    definitions.addObserver(services);
    definitions.addObserver(variables);
  }

  void tick(long now) {
    services.expire(now);
    leases.tick(now);
    streams.expire(now);
    sharedWrites.tick();
    upkeep.snapshots().tick(now);
    admission.tick();
    users.tick();
    sessions.shedIfOverfull();
  }
}
