package io.nowbridge.impl.route;

import io.nowbridge.impl.directory.ClientDirectory;
import io.nowbridge.impl.link.Peer;
import io.nowbridge.impl.link.PeerLinks;
import io.nowbridge.impl.link.PeerRequests;
import io.nowbridge.impl.protocol.Entry;
import io.nowbridge.impl.protocol.EntryAction;
import io.nowbridge.impl.protocol.PeerMessage;
import io.nowbridge.impl.protocol.PeerRequest;
import io.nowbridge.impl.protocol.SessionState;
import io.nowbridge.impl.runtime.NodeContext;
import io.nowbridge.impl.runtime.PendingRequests;
import io.nowbridge.impl.runtime.ResultCallback;
import io.nowbridge.impl.session.Sessions;
import io.nowbridge.impl.store.Durability;
import io.nowbridge.impl.wire.ErrorCodes;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Deque;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Issues this node's entries: stamps, journals and routes each, and applies it here. */
public final class EntryRouter implements Sessions.Observer, PeerLinks.Listener {
  private final NodeContext nodeContext;
  private final Durability durability;
  private final ClientDirectory directory;
  private final PendingRequests requests;
  private final PeerRequests peerRequests;
  private final List<Consumer<Entry>> appliers = new ArrayList<>();

  /** For each group, the joins (true) and leaves that were issued here and have not completed. */
  private final Map<String, Deque<Map.Entry<String, Boolean>>> unconfirmed = new HashMap<>();

  /** The peers whose links have opened, and whose lists of clients may still be on their way. */
  private final Set<Peer> syncing = new HashSet<>();

  public EntryRouter(
      NodeContext nodeContext,
      Durability durability,
      ClientDirectory directory,
      PendingRequests requests,
      PeerRequests peerRequests) {
    this.nodeContext = nodeContext;
    this.durability = durability;
    this.directory = directory;
    this.requests = requests;
    this.peerRequests = peerRequests;
  }

  /** Each applier sees every entry that is issued here or arrives, in the order added. */
  public void addApplier(Consumer<Entry> applier) {
    appliers.add(applier);
  }

  public void apply(Entry entry) {
    for (Consumer<Entry> applier : appliers) {
      applier.accept(entry);
    }
  }

  @Override
  public void received(Peer peer, PeerMessage message) {
    if (message instanceof PeerMessage.Issued issued) {
      nodeContext.counters().entriesReceived++;
      peer.processed = Math.max(peer.processed, issued.entry().stamp());
      apply(issued.entry());
    }
  }

  @Override
  public void opened(Peer peer, long processedByPeer) {
    syncing.add(peer);
  }

  @Override
  public void died(Peer peer) {
    requests.doubtCallsTo(
        client -> {
          ClientDirectory.Listing listing = directory.find(client);
          // Another node may have noticed the death first, and adopted the session already.
          return listing != null && (listing.node().equals(peer.id) || listing.isOrphan());
        });
  }

  public void issue(String target, EntryAction action) {
    issue(target, null, action);
  }

  private void issue(String target, @Nullable String request, EntryAction action) {
    Entry entry =
        new Entry(nodeContext.self(), nodeContext.clock().next(), target, request, action);
    durability.publish(entry, recipients(entry));
    apply(entry);
  }

  /** The nodes that need an entry, or null for all. */
  private @Nullable Collection<String> recipients(Entry entry) {
    // Such a peer has been told what it missed so far, and would never learn of a further gap.
    syncing.removeIf(peer -> peer.isUp() || !peer.isOpen());
    if (!directory.disputes.isEmpty() || !syncing.isEmpty()) {
      return null;
    }
    if (!entry.kind().isForGroup()) {
      ClientDirectory.Listing listing = directory.find(entry.target());
      return listing == null ? null : List.of(listing.node());
    }
    // A send that follows a join must reach the new member, though its node has not answered yet.
    boolean everywhere =
        entry.kind().isReplicated()
            || entry.target().equals(SessionState.EVERYONE)
            || unconfirmed.containsKey(entry.target());
    return everywhere ? null : directory.nodesWith(entry.target());
  }

  /** Issues an entry to a client, and awaits its node's answer unless {@code answer} is null. */
  public void ask(String client, EntryAction action, @Nullable ResultCallback answer) {
    boolean isCall = action instanceof EntryAction.Call;
    long timeout =
        action instanceof EntryAction.Call call
            ? call.timeout()
            : nodeContext.options().getCallTimeout();
    String request =
        answer == null ? null : requests.add(client, nodeContext.now() + timeout, isCall, answer);
    if (answer != null && request == null) {
      return;
    }
    boolean known = directory.find(client) != null;
    issue(client, request, action);
    if (!known && request != null) {
      confirmUnknown(
          client, () -> requests.settle(request, null, ErrorCodes.noSuchClient(client)), () -> {});
    }
  }

  /** Asks the peers about a client that the directory lacks, since its claim may be on its way. */
  public void confirmUnknown(String client, Runnable unknown, Runnable known) {
    boolean[] found = new boolean[1];
    peerRequests.askAll(
        new PeerRequest.KnowsClient(client),
        (value, error) -> found[0] |= Boolean.TRUE.equals(value),
        () -> (found[0] || directory.find(client) != null ? known : unknown).run());
  }

  @Override
  public void gone(String client) {
    requests.lose(client, ErrorCodes.noSuchClient(client));
  }

  /**
   * Issues a join or a leave.
   *
   * @param isHere whether the client's session is live on this node, so that it changes at once
   */
  public void changeMembership(
      String client, EntryAction.ChangeMembership action, boolean isHere, ResultCallback answer) {
    if (isHere) {
      ask(client, action, answer);
      return;
    }
    Map.Entry<String, Boolean> change = Map.entry(client, action.joins());
    unconfirmed.computeIfAbsent(action.group(), name -> new ArrayDeque<>()).add(change);
    ask(
        client,
        action,
        (value, error) -> {
          unconfirmed.computeIfPresent(
              action.group(), (name, all) -> all.remove(change) && all.isEmpty() ? null : all);
          answer.settle(value, error);
        });
  }

  /** A live view of the members, as far as this node has heard. */
  public Set<String> members(String group) {
    return group.equals(SessionState.EVERYONE) ? directory.everyone() : directory.members(group);
  }

  /** The clients that an entry for the group would reach if it were issued now. */
  public Set<String> addressees(String group) {
    Set<String> ids = new LinkedHashSet<>(members(group));
    for (Map.Entry<String, Boolean> change : unconfirmed.getOrDefault(group, new ArrayDeque<>(0))) {
      if (change.getValue()) {
        ids.add(change.getKey());
      } else {
        ids.remove(change.getKey());
      }
    }
    return ids;
  }
}
