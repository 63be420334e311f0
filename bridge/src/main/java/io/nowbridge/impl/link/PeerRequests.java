package io.nowbridge.impl.link;

import io.nowbridge.NowException;
import io.nowbridge.impl.protocol.PeerMessage;
import io.nowbridge.impl.protocol.PeerRequest;
import io.nowbridge.impl.runtime.Countdown;
import io.nowbridge.impl.runtime.NodeContext;
import io.nowbridge.impl.runtime.PendingRequests;
import io.nowbridge.impl.runtime.ResultCallback;
import io.nowbridge.impl.wire.ErrorCodes;
import java.util.List;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Sends requests to other nodes, and routes answers back to the node that asked. Used under the
 * lock.
 */
public final class PeerRequests implements PeerLinks.Listener {
  private final NodeContext nodeContext;
  private final Peers peers;
  private final PeerLinks links;
  private final PendingRequests requests;

  public PeerRequests(
      NodeContext nodeContext, Peers peers, PeerLinks links, PendingRequests requests) {
    this.nodeContext = nodeContext;
    this.peers = peers;
    this.links = links;
    this.requests = requests;
  }

  /** Asks a peer, and awaits its answer unless {@code answer} is null. */
  public void ask(
      String peer, long timeout, PeerRequest question, @Nullable ResultCallback answer) {
    if (!peers.isOpen(peer)) {
      if (answer != null) {
        answer.fail(new NowException(ErrorCodes.NOT_SENT, "The link to another node is down"));
      }
      return;
    }
    String request =
        answer == null ? null : requests.add(peer, nodeContext.now() + timeout, true, answer);
    if (answer == null || request != null) {
      links.send(peer, new PeerMessage.Asked(request, question));
    }
  }

  /** Asks every peer that is up, and goes on when each has answered or failed. */
  public void askAll(PeerRequest question, ResultCallback each, Runnable done) {
    askSome(question, peer -> each, done);
  }

  /** The same, leaving out each peer for which {@code answers} gives null. */
  public void askSome(
      PeerRequest question, Function<Peer, @Nullable ResultCallback> answers, Runnable done) {
    Countdown countdown = new Countdown(done);
    for (Peer peer : List.copyOf(peers.all())) {
      ResultCallback each = peer.isUp() ? answers.apply(peer) : null;
      if (each != null) {
        Runnable answered = countdown.expect();
        ResultCallback answer =
            (value, error) -> {
              each.settle(value, error);
              answered.run();
            };
        ask(peer.id, patience(), question, answer);
      }
    }
    countdown.start();
  }

  /** Long enough for a silent peer to have counted as dead. */
  public long patience() {
    return 2 * nodeContext.options().getNodeTimeout();
  }

  /** Answers a request of this node or another, if there is one. */
  public void answer(
      @Nullable String request, @Nullable Object value, @Nullable NowException error) {
    if (request == null) {
      return;
    }
    String requester = PendingRequests.requester(request);
    if (requester.equals(nodeContext.self())) {
      nodeContext.guard().defer(() -> requests.settle(request, value, error));
    } else {
      links.send(requester, new PeerMessage.Answered(request, value, error));
    }
  }

  public @Nullable ResultCallback answerTo(@Nullable String request) {
    return request == null ? null : (value, error) -> answer(request, value, error);
  }

  @Override
  public void received(Peer peer, PeerMessage message) {
    if (message instanceof PeerMessage.Answered answer) {
      requests.settle(answer.request(), answer.value(), answer.error());
    } else if (message instanceof PeerMessage.Asked asked
        && asked.question() instanceof PeerRequest.Unknown unknown) {
      answer(
          asked.request(),
          null,
          new NowException(ErrorCodes.NOT_SENT, "Unknown request " + unknown.type()));
    }
  }

  @Override
  public void down(Peer peer) {
    requests.lose(peer.id, new NowException(ErrorCodes.OUTCOME_UNKNOWN, "Another node went away"));
  }
}
