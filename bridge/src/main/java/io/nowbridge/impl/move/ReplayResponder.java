package io.nowbridge.impl.move;

import io.nowbridge.NowException;
import io.nowbridge.NowOptions;
import io.nowbridge.impl.link.Peer;
import io.nowbridge.impl.link.PeerLinks;
import io.nowbridge.impl.link.PeerRequests;
import io.nowbridge.impl.link.Peers;
import io.nowbridge.impl.protocol.PeerMessage;
import io.nowbridge.impl.protocol.PeerRequest;
import io.nowbridge.impl.runtime.NodeContext;
import io.nowbridge.impl.runtime.ResultCallback;
import io.nowbridge.impl.store.Journal;
import io.nowbridge.impl.wire.ErrorCodes;
import java.io.ByteArrayOutputStream;
import java.util.Map;

/** Answers a request for a replay from this node's journal and those of dead nodes. */
public final class ReplayResponder implements PeerLinks.Listener {
  private final NodeContext nodeContext;
  private final Peers peers;
  private final PeerLinks links;
  private final PeerRequests peerRequests;
  private final Journal own;
  private final DeadNodes deadNodes;

  public ReplayResponder(
      NodeContext nodeContext,
      Peers peers,
      PeerLinks links,
      PeerRequests peerRequests,
      Journal own,
      DeadNodes deadNodes) {
    this.nodeContext = nodeContext;
    this.peers = peers;
    this.links = links;
    this.peerRequests = peerRequests;
    this.own = own;
    this.deadNodes = deadNodes;
  }

  /** Replays and session transfers can each be as large as a client's backlog, so they wait. */
  static boolean isBusy(Peer peer, NowOptions options) {
    return peer.backlog() > options.getMaxPeerBacklog() / 4;
  }

  @Override
  public void received(Peer peer, PeerMessage message) {
    if (message instanceof PeerMessage.Asked asked
        && asked.question() instanceof PeerRequest.Replay replay) {
      ResultCallback answer = (value, error) -> peerRequests.answer(asked.request(), value, error);
      if (isBusy(peer, nodeContext.options())) {
        answer.fail(new NowException(ErrorCodes.UNAVAILABLE, "The link is busy"));
      } else {
        // The asker takes a client's cursors right after the answer, and they must cover it.
        links.send(peer, new PeerMessage.UpTo(nodeContext.clock().next()));
        serve(replay, answer);
      }
    }
  }

  /** Answers with the entries' lines, or null for a gap. */
  void serve(PeerRequest.Replay replay, ResultCallback answer) {
    // The asker is about to resume a dead node's client, which must not overtake that node's
    // entries.
    if (replay.justDied().stream().anyMatch(peers::isOpen) || !deadNodes.isSettled()) {
      answer.fail(new NowException(ErrorCodes.UNAVAILABLE, "A node is being recovered"));
      return;
    }
    ByteArrayOutputStream lines = new ByteArrayOutputStream();
    Map<String, Journal> journals = deadNodes.journals();
    journals.put(nodeContext.self(), own);
    long maxSize = 2L * nodeContext.options().getMaxClientBacklog();
    for (Map.Entry<String, Journal> journal : journals.entrySet()) {
      long cursor = replay.cursors().of(journal.getKey());
      Peer dead = peers.find(journal.getKey());
      if (dead != null && replay.deliveries()) {
        dead.replayedOnlyUpTo(Math.max(cursor, journal.getValue().lastStamp()));
      }
      for (String topic : replay.topics()) {
        journal.getValue().copy(topic, cursor, replay.deliveries(), lines);
        if (replay.deliveries()
            && (journal.getValue().lacks(topic, cursor) || lines.size() > maxSize)) {
          answer.succeed(null);
          return;
        }
      }
    }
    answer.succeed(lines.toByteArray());
  }
}
