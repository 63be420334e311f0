package io.nowbridge.impl.node;

import io.nowbridge.impl.page.Authentication;
import io.nowbridge.impl.page.Heartbeats;
import io.nowbridge.impl.page.HelloHandler;
import io.nowbridge.impl.page.OpenSockets;
import io.nowbridge.impl.page.PageCallInterception;
import io.nowbridge.impl.page.PageCalls;
import io.nowbridge.impl.page.PageMessageHandlers;
import io.nowbridge.impl.page.PageRoomLimits;
import io.nowbridge.impl.page.PageWrites;
import io.nowbridge.impl.page.ReloadedPageResumer;
import io.nowbridge.impl.page.SessionResumer;
import io.nowbridge.impl.runtime.ExceptionIsolation;
import io.nowbridge.impl.runtime.NodeContext;
import io.nowbridge.impl.session.InboundMemory;
import java.util.function.BooleanSupplier;

/** Builds the parts that handle the protocol with pages. */
final class PageProtocolParts {
  final OpenSockets sockets;
  final PageMessageHandlers parts;

  private final Heartbeats heartbeats;

  PageProtocolParts(InfrastructureParts g, ModelParts m, SessionMoveParts moves) {
    NodeContext nodeContext = g.nodeContext;
    InboundMemory intake = m.sessionContext.intake();
    sockets = new OpenSockets(nodeContext, g.durability, m.sessions);
    heartbeats = new Heartbeats(m.sessionContext, g.progress, m.sessions, sockets);
    PageWrites writes =
        new PageWrites(nodeContext, intake, g.hooks, g.bindings, m.leases, m.locations);
    Authentication authentication = new Authentication(nodeContext, g.hooks, g.bindings, sockets);
    SessionResumer resumptions =
        new SessionResumer(
            nodeContext,
            g.directory,
            g.kicks,
            m.sessions,
            m.entries,
            moves.handovers,
            moves.orphans,
            moves.orphanAssignment,
            sockets,
            new ReloadedPageResumer(m.sessionContext, g.progress, writes, m.leases));
    HelloHandler helloHandler =
        new HelloHandler(
            m.sessionContext,
            g.progress,
            m.sessions,
            m.admission,
            sockets,
            authentication,
            writes,
            resumptions,
            m.users);
    PageCallInterception guards =
        new PageCallInterception(
            nodeContext.machine().nodeLoop(),
            m.closures,
            g.hooks,
            m.locations,
            m.runner,
            m.interceptors,
            m.invoker);
    // With nowhere to move clients to, the running calls can only end if no new ones start.
    BooleanSupplier isShuttingDown =
        () -> g.links.isDraining() && g.scopes.areAllClosing() && g.peers.staying().isEmpty();
    PageCalls calls =
        new PageCalls(
            nodeContext,
            intake,
            g.peerRequests,
            g.directory,
            m.sessions,
            m.entries,
            guards,
            m.cancellations,
            m.streams,
            m.rooms.finder,
            isShuttingDown);
    parts =
        new PageMessageHandlers(
            nodeContext,
            intake,
            g.pressure,
            m.sessions,
            m.leases,
            sockets,
            helloHandler,
            calls,
            writes,
            new PageRoomLimits(calls, m.rooms.pageRequests));
  }

  void tick(long now) {
    ExceptionIsolation.runAll(() -> sockets.tick(now), () -> heartbeats.tick(now));
  }
}
