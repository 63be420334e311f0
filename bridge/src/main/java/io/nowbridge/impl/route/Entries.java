package io.nowbridge.impl.route;

import io.nowbridge.impl.directory.Roster;
import io.nowbridge.impl.link.Links;
import io.nowbridge.impl.link.Peer;
import io.nowbridge.impl.link.Talk;
import io.nowbridge.impl.protocol.Action;
import io.nowbridge.impl.protocol.Entry;
import io.nowbridge.impl.protocol.PeerMessage;
import io.nowbridge.impl.protocol.Question;
import io.nowbridge.impl.protocol.SessionState;
import io.nowbridge.impl.runtime.Answer;
import io.nowbridge.impl.runtime.Basics;
import io.nowbridge.impl.runtime.Requests;
import io.nowbridge.impl.session.Sessions;
import io.nowbridge.impl.store.Keeper;
import io.nowbridge.impl.wire.Errors;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Deque;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Issues this node's entries: stamps, journals and routes each, and applies it here. */
public final class Entries implements Sessions.Observer, Links.Listener {
  private final Basics basics;
  private final Keeper keeper;
  private final Roster roster;
  private final Requests requests;
  private final Talk talk;
  private final List<Consumer<Entry>> appliers = new ArrayList<>();

  /** For each group, the joins (true) and leaves that were issued here and have not completed. */
  private final Map<String, Deque<Map.Entry<String, Boolean>>> unconfirmed = new HashMap<>();

  public Entries(Basics basics, Keeper keeper, Roster roster, Requests requests, Talk talk) {
    this.basics = basics;
    this.keeper = keeper;
    this.roster = roster;
    this.requests = requests;
    this.talk = talk;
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
      basics.counters().entriesReceived++;
      peer.processed = Math.max(peer.processed, issued.entry().stamp());
      apply(issued.entry());
    }
  }

  public void issue(String target, Action action) {
    issue(target, null, action);
  }

  private void issue(String target, @Nullable String request, Action action) {
    Entry entry = new Entry(basics.self(), basics.clock().next(), target, request, action);
    keeper.publish(entry, recipients(entry));
    apply(entry);
  }

  /** The nodes that need an entry, or null for all. */
  private @Nullable Collection<String> recipients(Entry entry) {
    if (!roster.disputes.isEmpty()) {
      return null;
    }
    if (!entry.kind().isForGroup()) {
      Roster.Listing listing = roster.find(entry.target());
      return listing == null ? null : List.of(listing.node());
    }
    // A send that follows a join must reach the new member, though its node has not answered yet.
    boolean everywhere =
        entry.kind().isReplicated()
            || entry.target().equals(SessionState.EVERYONE)
            || unconfirmed.containsKey(entry.target());
    return everywhere ? null : roster.nodesWith(entry.target());
  }

  /** Issues an entry to a client, and awaits its node's answer unless {@code answer} is null. */
  public void ask(String client, Action action, @Nullable Answer answer) {
    boolean isCall = action instanceof Action.Call;
    long timeout =
        action instanceof Action.Call call ? call.timeout() : basics.options().getCallTimeout();
    String request =
        answer == null ? null : requests.add(client, basics.now() + timeout, isCall, answer);
    if (answer != null && request == null) {
      return;
    }
    boolean known = roster.find(client) != null;
    issue(client, request, action);
    if (!known && request != null) {
      confirmUnknown(
          client, () -> requests.settle(request, null, Errors.noSuchClient(client)), () -> {});
    }
  }

  /** Asks the peers about a client that the roster lacks, since word of it may be on its way. */
  public void confirmUnknown(String client, Runnable unknown, Runnable known) {
    boolean[] found = new boolean[1];
    talk.askAll(
        new Question.Knows(client),
        (value, error) -> found[0] |= Boolean.TRUE.equals(value),
        () -> (found[0] || roster.find(client) != null ? known : unknown).run());
  }

  @Override
  public void gone(String client) {
    requests.lose(client, Errors.noSuchClient(client));
  }

  /**
   * Issues a join or a leave.
   *
   * @param isHere whether the client's session is live on this node, so that it changes at once
   */
  public void enrol(String client, Action.Enrol action, boolean isHere, Answer answer) {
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
    return group.equals(SessionState.EVERYONE) ? roster.everyone() : roster.members(group);
  }

  /** Who an entry for the group would reach if it were issued now. */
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
