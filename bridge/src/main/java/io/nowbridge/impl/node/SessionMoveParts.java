package io.nowbridge.impl.node;

import io.nowbridge.impl.link.TakeoverReadinessGate;
import io.nowbridge.impl.move.CatchUpFetcher;
import io.nowbridge.impl.move.DeadNodeRecovery;
import io.nowbridge.impl.move.DeadNodes;
import io.nowbridge.impl.move.MessageLossHandler;
import io.nowbridge.impl.move.OrphanAssignment;
import io.nowbridge.impl.move.OrphanSessions;
import io.nowbridge.impl.move.ReplayResponder;
import io.nowbridge.impl.move.SessionClaims;
import io.nowbridge.impl.move.SessionHandovers;
import io.nowbridge.impl.move.SessionReplays;
import io.nowbridge.impl.move.StalePaths;
import io.nowbridge.impl.runtime.NodeContext;

/** Builds the parts that move sessions between nodes. They are idle on a node without peers. */
final class SessionMoveParts {
  final ReplayResponder journals;
  final CatchUpFetcher catchUps;
  final SessionHandovers handovers;
  final SessionClaims claims;
  final MessageLossHandler gaps;
  final OrphanSessions orphans;
  final OrphanAssignment orphanAssignment;
  final DeadNodeRecovery recovery;

  SessionMoveParts(InfrastructureParts g, ModelParts m) {
    NodeContext nodeContext = g.nodeContext;
    DeadNodes deadNodes = new DeadNodes(nodeContext.guard(), g.peers);
    StalePaths stalePaths = new StalePaths(nodeContext.self(), g.peers, g.layers, g.functions);
    SessionReplays replays =
        new SessionReplays(m.sessionContext, g.progress, m.sessions, m.clientEffects, stalePaths);
    journals =
        new ReplayResponder(nodeContext, g.peers, g.links, g.peerRequests, g.journal, deadNodes);
    catchUps =
        new CatchUpFetcher(
            nodeContext.guard(), g.peerRequests, m.sessions, m.admission, deadNodes, journals);
    handovers =
        new SessionHandovers(
            m.sessionContext,
            g.peers,
            g.links,
            g.peerRequests,
            g.progress,
            m.sessions,
            catchUps,
            replays);
    claims =
        new SessionClaims(
            nodeContext.self(),
            g.peers,
            g.links,
            g.peerRequests,
            g.directory,
            m.sessions,
            handovers);
    gaps = new MessageLossHandler(g.links, g.durability, g.journal, m.sessions);
    orphans = new OrphanSessions(m.sessionContext, g.directory, m.sessions, catchUps, replays);
    orphanAssignment =
        new OrphanAssignment(nodeContext, g.peers, g.links, g.directory, deadNodes, orphans);
    TakeoverReadinessGate unmetNodes =
        new TakeoverReadinessGate(nodeContext, g.peers, g.peerRequests, g.discovery);
    g.links.addListener(unmetNodes);
    g.readiness.waitFor(unmetNodes);
    DeadNodeRecovery.Collaborators collaborators =
        new DeadNodeRecovery.Collaborators(
            m.entries, m.variables, gaps, handovers, orphanAssignment);
    recovery =
        new DeadNodeRecovery(
            nodeContext,
            g.peers,
            g.peerRequests,
            g.discovery,
            g.cluster.store(),
            g.durability,
            deadNodes,
            collaborators);
  }
}
