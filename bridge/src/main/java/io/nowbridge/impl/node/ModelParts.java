package io.nowbridge.impl.node;

import io.nowbridge.NowOptions;
import io.nowbridge.impl.call.CallRouter;
import io.nowbridge.impl.call.CancellableCalls;
import io.nowbridge.impl.call.ClosureTable;
import io.nowbridge.impl.call.FunctionDefinitions;
import io.nowbridge.impl.call.FunctionHandleAccess;
import io.nowbridge.impl.call.FunctionLeases;
import io.nowbridge.impl.call.FunctionRunner;
import io.nowbridge.impl.call.IncomingPeerCalls;
import io.nowbridge.impl.call.InterceptorChain;
import io.nowbridge.impl.call.ServiceRegistry;
import io.nowbridge.impl.call.StreamTable;
import io.nowbridge.impl.group.ClientEntryApplier;
import io.nowbridge.impl.group.EntryApplier;
import io.nowbridge.impl.group.ForwardedWriteApplier;
import io.nowbridge.impl.group.GroupMemberships;
import io.nowbridge.impl.group.GroupVariables;
import io.nowbridge.impl.room.Rooms;
import io.nowbridge.impl.route.EntryRouter;
import io.nowbridge.impl.runtime.ExceptionIsolation;
import io.nowbridge.impl.runtime.NodeContext;
import io.nowbridge.impl.session.AdmissionPacer;
import io.nowbridge.impl.session.SessionContext;
import io.nowbridge.impl.session.Sessions;
import io.nowbridge.impl.session.UserGroups;
import io.nowbridge.impl.store.RoomStore;
import java.util.function.Function;

/** Builds the parts of the programming model: sessions, entries, calls, groups and rooms. */
public final class ModelParts {
  public final SessionContext sessionContext;
  public final Sessions sessions;
  public final EntryRouter entries;
  public final ClosureTable closures;
  public final FunctionDefinitions definitions;
  public final FunctionRunner runner;
  public final CallRouter invoker;
  public final ServiceRegistry services;
  public final FunctionLeases leases;
  public final GroupMemberships memberships;
  public final UserGroups users;
  public final Rooms rooms;

  final AdmissionPacer admission;
  public final FunctionHandleAccess locations;
  final InterceptorChain interceptors;
  final StreamTable streams;
  final CancellableCalls cancellations;
  final IncomingPeerCalls peerCalls;
  final GroupVariables variables;
  final ForwardedWriteApplier sharedWrites;
  final ClientEntryApplier clientEffects;
  final EntryApplier effects;

  ModelParts(InfrastructureParts g, Function<NowOptions, RoomStore> roomStores) {
    NodeContext nodeContext = g.nodeContext;
    sessionContext = SessionContext.of(nodeContext, g.durability, g.layers, g.progress);
    admission = new AdmissionPacer(nodeContext, sessionContext.backlog());
    sessions = new Sessions(sessionContext, g.links, g.directory, g.kicks, g.hooks);
    entries = new EntryRouter(nodeContext, g.durability, g.directory, g.requests, g.peerRequests);
    closures = new ClosureTable(nodeContext);
    locations = new FunctionHandleAccess(g.layers);
    definitions = new FunctionDefinitions(nodeContext, g.peers, g.links);
    streams = new StreamTable(nodeContext, g.peers);
    cancellations = new CancellableCalls(nodeContext.self(), g.peers, g.links);
    runner =
        new FunctionRunner(
            nodeContext, g.bindings, g.requests, g.activities, g.durability, g.pressure, streams);
    interceptors = new InterceptorChain(nodeContext, g.bindings, runner);
    invoker =
        new CallRouter(
            nodeContext,
            g.peers,
            g.peerRequests,
            g.directory,
            entries,
            definitions,
            closures,
            runner,
            streams,
            cancellations);
    services = new ServiceRegistry(nodeContext, definitions, invoker);
    peerCalls =
        new IncomingPeerCalls(
            nodeContext.guard(),
            g.peerRequests,
            g.hooks,
            interceptors,
            invoker,
            services,
            cancellations);
    leases =
        new FunctionLeases(
            nodeContext,
            g.peers,
            g.links,
            g.directory,
            g.layers,
            entries,
            closures,
            streams,
            locations);
    variables =
        new GroupVariables(
            sessionContext, g.links, g.functions, g.hooks, sessions, definitions, leases);
    sharedWrites = new ForwardedWriteApplier(g.peers, variables);
    clientEffects =
        new ClientEntryApplier(
            nodeContext, g.durability, g.peerRequests, sessions, locations, leases, invoker);
    effects = new EntryApplier(nodeContext.counters(), sessions, variables, clientEffects);
    memberships =
        new GroupMemberships(
            g.durability, g.peers, g.links, g.directory, g.kicks, sessions, entries);
    users = new UserGroups(nodeContext, g.peers, sessions);
    rooms =
        new Rooms(
            nodeContext,
            new Rooms.Parts(
                g.peers, g.links, g.directory, g.hooks, sessions, entries, interceptors),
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
    ExceptionIsolation.runAll(
        () -> services.expire(now),
        () -> leases.tick(now),
        () -> streams.expire(now),
        sharedWrites::tick,
        () -> sessionContext.snapshots().tick(now),
        admission::tick,
        users::tick,
        sessions::shedIfOverfull);
  }
}
