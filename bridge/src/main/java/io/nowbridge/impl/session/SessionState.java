package io.nowbridge.impl.session;

import io.nowbridge.impl.namespace.Edit;
import io.nowbridge.impl.namespace.Membership;
import io.nowbridge.impl.namespace.OwnLayer;
import io.nowbridge.impl.namespace.Trees;
import io.nowbridge.impl.wire.Fields;
import io.nowbridge.impl.wire.Handle;
import io.nowbridge.impl.wire.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * The part of a session that outlives a node. It changes by <em>steps</em>, which are trees, so
 * that a backup can hold a copy of the whole and then only the steps since.
 */
public final class SessionState {
  public static final String EVERYONE = "everyone";

  private static final int MAX_PAST_GROUPS = 1024;

  public final String id;
  public final String secret;

  /** Who authenticated, as a digest. */
  public final String identity;

  /** Names and values in turn. */
  public final List<String> headers;

  public final long openedAt;
  public final OwnLayer own = new OwnLayer();
  public final Map<String, @Nullable Object> user = new LinkedHashMap<>(2);

  /** In the order joined; without everyone. */
  public final Map<String, Membership> groups = new LinkedHashMap<>(2);

  /** Own paths that the server defined a function at. */
  public List<Path> defined = Collections.emptyList();

  /** Like {@link #defined}, it takes no memory until it is used, since few sessions use it. */
  public Set<Handle> kept = Collections.emptySet();

  /** For each node, the stamp of its last entry that changed this state. */
  public final Map<String, Long> applied = new TreeMap<>();

  /** Recent stays in groups, to tell which of the recent entries were for this client. */
  private final List<Membership> past = new ArrayList<>(0);

  /** The latest leave that {@link #past} had no room for. */
  public long forgottenUpTo;

  /** The keys of {@link #user} that the latest authentication gave. */
  public List<String> claims = List.of();

  /** For an orphan, the node whose backup it was made from; otherwise empty. */
  public String orphanOf = "";

  /** The last stamp that had come from that node. */
  public long orphanedAt;

  public long received;
  public long epoch = 1;

  /** Rises each time another node takes the session, so that the latest claim wins. */
  public long term;

  public long steps;
  public long changedAt;

  public SessionState(
      String id, String secret, String identity, List<String> headers, long openedAt) {
    this.id = id;
    this.secret = secret;
    this.identity = identity;
    this.headers = headers;
    this.openedAt = openedAt;
    this.changedAt = openedAt;
  }

  public void apply(Fields step) {
    switch (step.type()) {
      case "edit" -> {
        Edit edit = Edit.fromTree(step.fields(1));
        own.apply(edit);
        defined.removeIf(path -> edit.path().overlaps(path));
      }
      case "define" -> {
        defined = defined.isEmpty() ? new ArrayList<>() : defined;
        defined.add(step.path(1));
      }
      case "join" -> groups.put(step.text(1), Membership.since(step.text(1), step.count(2)));
      case "leave" -> leave(step.text(1), step.count(2));
      case "user" -> user.put(step.text(1), Trees.copy(step.get(2)));
      case "unuser" -> user.remove(step.text(1));
      case "claims" -> claims = step.texts(1);
      case "orphan" -> {
        orphanOf = step.text(1);
        orphanedAt = step.count(2);
      }
      case "keep" -> {
        kept = kept.isEmpty() ? new HashSet<>() : kept;
        kept.add(step.handle(1));
      }
      case "release" -> kept.remove(step.handle(1));
      case "applied" -> applied.put(step.text(1), step.count(2));
      case "epoch" -> epoch = step.count(1);
      default -> throw new IllegalArgumentException("Unknown step " + step.type());
    }
  }

  private void leave(String group, long stamp) {
    Membership stay = groups.remove(group);
    if (stay != null) {
      past.add(new Membership(group, stay.joinedAt(), stamp));
    }
    if (past.size() > MAX_PAST_GROUPS) {
      forgottenUpTo = Math.max(forgottenUpTo, past.remove(0).leftAt());
    }
  }

  /** Forgets what matters only to entries that no journal has any longer. */
  public void forgetBefore(long stamp) {
    if (!applied.isEmpty()) {
      applied.values().removeIf(last -> last < stamp);
    }
    if (!past.isEmpty()) {
      past.removeIf(stay -> stay.leftAt() < stamp);
    }
  }

  /** Every recent and current stay in a group, everyone included. */
  public List<Membership> stays() {
    List<Membership> stays = new ArrayList<>(past);
    stays.addAll(groups.values());
    stays.add(Membership.since(EVERYONE, openedAt));
    return stays;
  }

  public boolean wasMember(String group, long stamp) {
    Membership current =
        group.equals(EVERYONE) ? Membership.since(EVERYONE, openedAt) : groups.get(group);
    return (current != null && current.overlaps(stamp, stamp))
        || past.stream()
            .anyMatch(stay -> stay.group().equals(group) && stay.overlaps(stamp, stamp));
  }

  /** Encode the result before the state changes again: it shares its values. */
  public List<@Nullable Object> toTree() {
    List<Object> replay = new ArrayList<>();
    own.toEdits().forEach(edit -> replay.add(Fields.row("edit", edit.toTree())));
    defined.forEach(path -> replay.add(Fields.row("define", path)));
    for (Membership stay : past) {
      replay.add(Fields.row("join", stay.group(), stay.joinedAt()));
      replay.add(Fields.row("leave", stay.group(), stay.leftAt()));
    }
    groups.values().forEach(stay -> replay.add(Fields.row("join", stay.group(), stay.joinedAt())));
    user.forEach((key, value) -> replay.add(Fields.row("user", key, value)));
    replay.add(Fields.row("claims", claims));
    if (!orphanOf.isEmpty()) {
      replay.add(Fields.row("orphan", orphanOf, orphanedAt));
    }
    kept.forEach(handle -> replay.add(Fields.row("keep", handle)));
    applied.forEach((origin, stamp) -> replay.add(Fields.row("applied", origin, stamp)));
    return Fields.row(
        id,
        secret,
        identity,
        headers,
        openedAt,
        replay,
        received,
        epoch,
        term,
        steps,
        changedAt,
        forgottenUpTo);
  }

  public static SessionState fromTree(Fields tree) {
    SessionState state =
        new SessionState(tree.text(0), tree.text(1), tree.text(2), tree.texts(3), tree.count(4));
    tree.rows(5).forEach(state::apply);
    state.received = tree.count(6);
    state.epoch = tree.count(7);
    state.term = tree.count(8);
    state.steps = tree.count(9);
    state.changedAt = tree.count(10);
    state.forgottenUpTo = tree.count(11);
    return state;
  }
}
