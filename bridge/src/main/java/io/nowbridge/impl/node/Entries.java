package io.nowbridge.impl.node;

import io.nowbridge.impl.call.Answer;
import io.nowbridge.impl.cluster.Entry;
import io.nowbridge.impl.group.Roster;
import io.nowbridge.impl.session.SessionState;
import io.nowbridge.impl.wire.Errors;
import io.nowbridge.impl.wire.Fields;
import java.util.ArrayDeque;
import java.util.Collection;
import java.util.Deque;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Issues this node's entries: stamps, journals and routes each, and applies it here. */
public final class Entries {
  private final Node node;

  /** For each group, the joins (true) and leaves that were issued here and have not completed. */
  private final Map<String, Deque<Map.Entry<String, Boolean>>> unconfirmed = new HashMap<>();

  Entries(Node node) {
    this.node = node;
  }

  public void issue(
      Entry.Kind kind, String target, @Nullable String request, @Nullable Object... body) {
    Entry entry =
        new Entry(kind, node.id, node.clock.next(), target, request, new Fields(Fields.row(body)));
    node.changes.incrementAndGet();
    if (node.cluster != null) {
      node.cluster.publish(entry, recipients(entry));
    }
    node.effects.apply(entry);
  }

  /** The nodes that need an entry, or null for all. */
  private @Nullable Collection<String> recipients(Entry entry) {
    if (!entry.kind().isForGroup()) {
      Roster.Listing listing = node.roster.find(entry.target());
      return listing == null ? null : List.of(listing.node());
    }
    // A send that follows a join must reach the new member, though its node has not answered yet.
    boolean everywhere =
        entry.kind().isReplicated()
            || entry.target().equals(SessionState.EVERYONE)
            || unconfirmed.containsKey(entry.target());
    return everywhere ? null : node.roster.nodesWith(entry.target());
  }

  /** Issues an entry to a client, and awaits its node's answer unless {@code answer} is null. */
  public void ask(
      Entry.Kind kind,
      String client,
      long timeout,
      @Nullable Answer answer,
      @Nullable Object... body) {
    String request =
        answer == null
            ? null
            : node.requests.add(client, node.lock.now() + timeout, kind == Entry.Kind.CALL, answer);
    if (answer != null && request == null) {
      return;
    }
    boolean known = node.roster.find(client) != null;
    issue(kind, client, request, body);
    if (!known && request != null) {
      Runnable notFound = () -> node.requests.settle(request, null, Errors.noSuchClient(client));
      if (node.cluster == null) {
        notFound.run();
      } else {
        node.cluster.confirmUnknown(client, notFound, () -> {});
      }
    }
  }

  public void changeMembership(String group, String client, boolean joins, Answer answer) {
    Map.Entry<String, Boolean> change = Map.entry(client, joins);
    boolean remote = node.sessions.active(client) == null;
    if (remote) {
      unconfirmed.computeIfAbsent(group, name -> new ArrayDeque<>()).add(change);
    }
    Answer confirm =
        (value, error) -> {
          if (remote) {
            unconfirmed.computeIfPresent(
                group, (name, all) -> all.remove(change) && all.isEmpty() ? null : all);
          }
          answer.settle(value, error);
        };
    ask(
        joins ? Entry.Kind.JOIN : Entry.Kind.LEAVE,
        client,
        node.options.getCallTimeout(),
        confirm,
        group);
  }

  /** A live view of the members, as far as this node has heard. */
  public Set<String> members(String group) {
    return group.equals(SessionState.EVERYONE)
        ? node.roster.everyone()
        : node.roster.members(group);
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
