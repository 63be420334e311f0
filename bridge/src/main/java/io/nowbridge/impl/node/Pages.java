package io.nowbridge.impl.node;

import io.nowbridge.impl.page.Authentication;
import io.nowbridge.impl.page.CallGuards;
import io.nowbridge.impl.page.Greeter;
import io.nowbridge.impl.page.Heartbeats;
import io.nowbridge.impl.page.PageCalls;
import io.nowbridge.impl.page.PageParts;
import io.nowbridge.impl.page.PageRooms;
import io.nowbridge.impl.page.PageWrites;
import io.nowbridge.impl.page.Reloads;
import io.nowbridge.impl.page.Resumptions;
import io.nowbridge.impl.page.Sockets;
import io.nowbridge.impl.runtime.Basics;
import io.nowbridge.impl.session.Intake;
import java.util.function.BooleanSupplier;

/** The parts that speak to pages. */
final class Pages {
  final Sockets sockets;
  final PageParts parts;

  private final Heartbeats heartbeats;

  Pages(Ground g, Model m, Moves moves) {
    Basics basics = g.basics;
    Intake intake = m.upkeep.intake();
    sockets = new Sockets(basics, g.keeper, m.sessions);
    heartbeats = new Heartbeats(m.upkeep, g.progress, m.sessions, sockets);
    PageWrites writes = new PageWrites(basics, intake, g.hooks, g.bindings, m.leases, m.homes);
    Authentication authentication = new Authentication(basics, g.hooks, g.bindings, sockets);
    Resumptions resumptions =
        new Resumptions(
            basics,
            g.roster,
            g.kicks,
            m.sessions,
            m.entries,
            moves.handovers,
            moves.orphans,
            moves.estates,
            sockets,
            new Reloads(basics.turns(), writes, m.leases));
    Greeter greeter =
        new Greeter(
            m.upkeep,
            g.progress,
            m.sessions,
            m.admission,
            sockets,
            authentication,
            writes,
            resumptions,
            m.users);
    CallGuards guards =
        new CallGuards(
            basics.machine().nodeLoop(), m.closures, g.hooks, m.homes, m.runner, m.invoker);
    // With nowhere to move clients to, the running calls can only end if no new ones start.
    BooleanSupplier isShuttingDown =
        () -> g.links.isDraining() && g.scopes.areAllClosing() && g.peers.staying().isEmpty();
    PageCalls calls =
        new PageCalls(
            basics,
            intake,
            g.talk,
            g.roster,
            m.sessions,
            m.entries,
            guards,
            m.cancellations,
            m.streams,
            isShuttingDown);
    parts =
        new PageParts(
            basics,
            intake,
            g.pressure,
            m.sessions,
            m.leases,
            sockets,
            greeter,
            calls,
            writes,
            new PageRooms(calls, m.rooms.visits));
  }

  void tick(long now) {
    sockets.tick(now);
    heartbeats.tick(now);
  }
}
