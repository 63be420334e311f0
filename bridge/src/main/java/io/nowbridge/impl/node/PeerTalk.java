package io.nowbridge.impl.node;

import io.nowbridge.NowException;
import io.nowbridge.impl.call.Answer;
import io.nowbridge.impl.cluster.Entry;
import io.nowbridge.impl.cluster.Journal;
import io.nowbridge.impl.cluster.Peer;
import io.nowbridge.impl.cluster.Peers;
import io.nowbridge.impl.namespace.Change;
import io.nowbridge.impl.namespace.Membership;
import io.nowbridge.impl.session.SessionState;
import io.nowbridge.impl.wire.Errors;
import io.nowbridge.impl.wire.Fields;
import io.nowbridge.impl.wire.WireWriter;
import io.vertx.core.internal.logging.Logger;
import io.vertx.core.internal.logging.LoggerFactory;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** What nodes tell each other over their links, from the state that opens one onwards. */
final class PeerTalk implements Peers.Listener {
  private static final Logger LOG = LoggerFactory.getLogger(PeerTalk.class);

  private final Node node;
  private final Cluster cluster;

  /** For each peer whose state is arriving, the clients that it had and has not named again. */
  private final Map<String, Set<String>> unclaimed = new HashMap<>();

  PeerTalk(Node node, Cluster cluster) {
    this.node = node;
    this.cluster = cluster;
  }

  @Override
  public void opened(Peer peer, long processedByPeer) {
    Consumer<Object[]> send = items -> cluster.peers.send(peer, WireWriter.line(items));
    cluster.recovery.returned(peer);
    Set<String> formerClients = node.roster.heldBy(peer.id);
    unclaimed.put(peer.id, formerClients);
    send.accept(new Object[] {"draining", node.lifecycle.isDraining()});
    for (Session session : node.sessions.all()) {
      if (session.state.orphanOf.equals(peer.id)) {
        formerClients.add(session.state.id);
      }
      if (session.announced) {
        send.accept(Sessions.claim(session));
      }
    }
    node.definitions.forEachLocal(send);
    node.layers.forEach(
        (group, layer) ->
            layer
                .changes()
                .forEach(change -> send.accept(new Object[] {"change", group, change.toTree()})));
    Journal journal = cluster.journal;
    long unknownUpTo = journal.floor() > processedByPeer ? journal.floor() : 0;
    send.accept(new Object[] {"missed", unknownUpTo, journal.missedAfter(processedByPeer)});
  }

  @Override
  public void received(Peer peer, Fields line) {
    switch (line.type()) {
      case Entry.TYPE -> {
        Entry entry = Entry.fromLine(line);
        node.stats.entriesReceived++;
        peer.processed = Math.max(peer.processed, entry.stamp());
        node.effects.apply(entry);
      }
      case "answer" ->
          node.requests.settle(
              line.text(1), line.get(2), line.get(3) == null ? null : line.error(3));
      case "here" -> {
        Set<String> stale = unclaimed.get(peer.id);
        if (stale != null) {
          stale.remove(line.text(1));
        }
        node.roster.claim(line.text(1), peer.id, line.count(2), line.texts(3));
        cluster.handovers.claimed(line.text(1), peer.id, line.count(2), line.flag(4));
      }
      case "join" -> node.roster.join(line.text(1), peer.id, line.text(2));
      case "leave" -> node.roster.leave(line.text(1), peer.id, line.text(2));
      case "gone" -> gone(peer, line.text(1), line.optionalText(2), line.optionalText(3));
      case "defined" -> node.definitions.set(line.text(1), line.path(2), peer.id, line.count(3));
      case "change" -> node.variables.apply(line.text(1), Change.fromTree(line.fields(2)), false);
      case "missed" -> endSessionsThatMissed(peer, line.count(1), line.map(2));
      case "lease" -> node.leases.tellOwner(line.handle(1), line.flag(2));
      case "upTo" -> peer.processed = Math.max(peer.processed, line.count(1));
      case "draining" -> peer.draining = line.flag(1);
      default -> requested(peer, line.type(), line.optionalText(1), line.fields(2));
    }
  }

  private void gone(
      Peer peer, String id, @Nullable String secretDigest, @Nullable String kickReason) {
    node.sessions.gone(id, peer.id, secretDigest, kickReason);
    cluster.recovery.disowned(peer, node.sessions.find(id));
  }

  private void requested(Peer peer, String type, @Nullable String request, Fields body) {
    Answer answer = (value, error) -> node.answer(request, value, error);
    switch (type) {
      case "invoke" -> node.invoker.invoked(body, node.answerTo(request));
      case "knows" -> answer.succeed(node.roster.find(body.text(0)) != null);
      case "give" -> cluster.handovers.give(peer, body, answer);
      case "take" ->
          cluster.handovers.take(peer.id, body.text(0), body.text(1), body.text(2), answer);
      case "replay" -> {
        // Each answer can be as large as a client's backlog, and many are asked for at once.
        if (peer.backlog() > node.options.getMaxPeerBacklog() / 4) {
          answer.fail(new NowException(Errors.UNAVAILABLE, "The link is busy"));
          return;
        }
        // The asker takes a client's cursors right after the answer, and they must cover it.
        cluster.peers.send(peer, WireWriter.line("upTo", node.clock.next()));
        cluster.catchUps.serve(body, answer);
      }
      default -> answer.fail(new NowException(Errors.NOT_SENT, "Unknown request " + type));
    }
  }

  /** No silent gap: whoever should have had something while the link was down starts afresh. */
  private void endSessionsThatMissed(
      Peer peer, long unknownUpTo, Map<String, @Nullable Object> missed) {
    int ended = 0;
    for (Session session : List.copyOf(node.sessions.all())) {
      SessionState state = session.state;
      // An orphan catches up from the journals when its client returns, or is told then.
      if (session.mailbox != null
          && (state.openedAt < unknownUpTo
              || missed.containsKey(Entry.topic(false, state.id))
              || state.stays().stream().anyMatch(stay -> overlaps(stay, missed)))) {
        node.sessions.endWithGap(session);
        ended++;
      }
    }
    if (ended > 0) {
      LOG.warn(ended + " clients missed messages from " + peer + " and were told to start afresh");
    }
  }

  private static boolean overlaps(Membership stay, Map<String, @Nullable Object> missed) {
    Object span = missed.get(Entry.topic(true, stay.group()));
    return span != null && stay.overlaps(Fields.of(span).count(0), Fields.of(span).count(1));
  }

  @Override
  public void synced(Peer peer, boolean wasKnown) {
    Set<String> stale = unclaimed.remove(peer.id);
    if (stale != null) {
      stale.forEach(id -> gone(peer, id, null, null));
    }
    if (wasKnown) {
      LOG.info("The link to " + peer + " is back");
    }
    // Even a new peer may come from a merge of two clusters, which discards one side's records.
    cluster.backup.rewrite();
  }

  @Override
  public void down(Peer peer) {
    unclaimed.remove(peer.id);
    node.definitions.withdraw(peer);
    cluster.handovers.takeBackFrom(peer);
    node.requests.lose(peer.id, new NowException(Errors.OUTCOME_UNKNOWN, "Another node went away"));
  }

  @Override
  public void died(Peer peer) {
    cluster.recovery.recover(peer);
  }
}
