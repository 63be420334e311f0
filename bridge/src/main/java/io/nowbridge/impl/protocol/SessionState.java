package io.nowbridge.impl.protocol;

import io.nowbridge.impl.namespace.MembershipInterval;
import io.nowbridge.impl.namespace.OwnLayer;
import io.nowbridge.impl.namespace.Trees;
import io.nowbridge.impl.wire.FunctionHandle;
import io.nowbridge.impl.wire.MessageFields;
import io.nowbridge.impl.wire.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * The part of a session that outlives a node. It changes only by {@link SessionChange}s, so a
 * backup can hold one full copy and the changes since.
 */
public final class SessionState {
  public static final String EVERYONE = "everyone";

  /** Starts the made-up secret of a session whose backup was lost. No client has that secret. */
  public static final String STAND_IN = "~";

  private static final String USER_PREFIX = "\0user ";
  private static final int MAX_PAST_GROUPS = 1024;

  public final String id;
  public final String secret;

  /** Who authenticated, as a digest. */
  public final String identity;

  /** Alternating names and values. */
  public final List<String> headers;

  public final long openedAt;
  public final OwnLayer own = new OwnLayer();
  public final Map<String, @Nullable Object> user = new LinkedHashMap<>(2);

  /** In the order joined; without everyone. */
  public final Map<String, MembershipInterval> groups = new LinkedHashMap<>(2);

  /** Own paths that the server defined a function at. */
  public List<Path> defined = Collections.emptyList();

  /** Like {@link #defined}, it takes no memory until it is used, since few sessions use it. */
  public Set<FunctionHandle> kept = Collections.emptySet();

  /**
   * For each node, the stamp of its last entry that changed this state. For each {@linkplain
   * Cursors#mark mark}, when the page last needed a correction at that path.
   */
  public final Map<String, Long> applied = new TreeMap<>();

  /** Recent memberships that have ended, to tell which recent entries were for this client. */
  private final List<MembershipInterval> past = new ArrayList<>(0);

  /** The time of the latest leave that was dropped from {@link #past} for lack of space. */
  public long forgottenUpTo;

  /** The keys of {@link #user} that the latest authentication gave. */
  public List<String> claims = List.of();

  /** For an orphan, the node whose backup it was made from; otherwise empty. */
  public String orphanOf = "";

  /** The last stamp that had come from the node in {@link #orphanOf}. */
  public long orphanedAt;

  /** Where the client last connected from. No step changes it, since each resume sets it again. */
  public @Nullable String address;

  public long received;
  public long epoch = 1;

  /** Rises each time another node takes the session, so that the latest claim wins. */
  public long term;

  public long steps;
  public long changedAt;

  /** How much of the own layer the server put there. */
  private long serverSize;

  private long serverHeap;

  public SessionState(
      String id, String secret, String identity, List<String> headers, long openedAt) {
    this.id = id;
    this.secret = secret;
    this.identity = identity;
    this.headers = headers;
    this.openedAt = openedAt;
    this.changedAt = openedAt;
  }

  public static String groupOfUser(String userId) {
    return USER_PREFIX + userId;
  }

  /** Whether this is the internal group of a user's sessions, which the application never sees. */
  public static boolean isOfUser(String group) {
    return group.startsWith(USER_PREFIX);
  }

  /** The {@code sub}, or else the {@code id}, that authentication gave, if text or a number. */
  public @Nullable String userId() {
    String key = claims.contains("sub") && user.get("sub") != null ? "sub" : "id";
    Object id = claims.contains(key) ? user.get(key) : null;
    return id instanceof String || id instanceof Number ? id.toString() : null;
  }

  public void apply(SessionChange step) {
    if (step instanceof SessionChange.Edited edited) {
      edit(edited);
    } else if (step instanceof SessionChange.Applied last) {
      applied.put(last.origin(), last.stamp());
    } else if (step instanceof SessionChange.Joined join) {
      groups.put(join.group(), MembershipInterval.since(join.group(), join.stamp()));
    } else if (step instanceof SessionChange.Left leave) {
      leave(leave.group(), leave.stamp());
    } else if (step instanceof SessionChange.UserSet set) {
      user.put(set.key(), Trees.copy(set.value()));
    } else if (step instanceof SessionChange.UserRemoved removed) {
      user.remove(removed.key());
    } else if (step instanceof SessionChange.Claimed claimed) {
      claims = claimed.keys();
    } else if (step instanceof SessionChange.Defined definition) {
      defined = defined.isEmpty() ? new ArrayList<>() : defined;
      defined.add(definition.path());
    } else if (step instanceof SessionChange.Kept keep) {
      kept = kept.isEmpty() ? new LinkedHashSet<>() : kept;
      kept.add(keep.handle());
    } else if (step instanceof SessionChange.Released release) {
      kept.remove(release.handle());
    } else if (step instanceof SessionChange.Orphaned orphaned) {
      orphanOf = orphaned.node();
      orphanedAt = orphaned.stamp();
    } else if (step instanceof SessionChange.Epoch next) {
      epoch = next.number();
    }
  }

  /** The share of the own layer's size that counts against the page's limits. */
  public long pageSize() {
    return own.size() - serverSize;
  }

  public long pageHeap() {
    return own.heap() - serverHeap;
  }

  private void edit(SessionChange.Edited step) {
    long sizeBefore = own.size();
    long heapBefore = own.heap();
    own.apply(step.edit());
    defined.removeIf(step.edit().path()::overlaps);
    if (step.byServer()) {
      serverSize += own.size() - sizeBefore;
      serverHeap += own.heap() - heapBefore;
    }
    serverSize = Math.max(0, Math.min(serverSize, own.size()));
    serverHeap = Math.max(0, Math.min(serverHeap, own.heap()));
  }

  private void leave(String group, long stamp) {
    MembershipInterval stay = groups.remove(group);
    if (stay != null) {
      past.add(new MembershipInterval(group, stay.joinedAt(), stamp));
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

  /** All recent and current memberships, including that of everyone. */
  public List<MembershipInterval> membershipIntervals() {
    List<MembershipInterval> membershipIntervals = new ArrayList<>(past);
    membershipIntervals.addAll(groups.values());
    membershipIntervals.add(MembershipInterval.since(EVERYONE, openedAt));
    return membershipIntervals;
  }

  public boolean wasMember(String group, long stamp) {
    MembershipInterval current =
        group.equals(EVERYONE) ? MembershipInterval.since(EVERYONE, openedAt) : groups.get(group);
    return (current != null && current.overlaps(stamp, stamp))
        || past.stream()
            .anyMatch(stay -> stay.group().equals(group) && stay.overlaps(stamp, stamp));
  }

  /** Encode the result before the state changes again: it shares its values. */
  public List<@Nullable Object> toTree() {
    List<?> replay = asSteps().stream().map(SessionChange::toTree).toList();
    List<@Nullable Object> tree =
        new ArrayList<>(MessageFields.row(id, secret, identity, headers, openedAt, replay));
    tree.addAll(MessageFields.row(received, epoch, term, steps, changedAt, forgottenUpTo));
    if (serverHeap > 0 || address != null) {
      tree.addAll(MessageFields.row(serverSize, serverHeap));
    }
    if (address != null) {
      tree.add(address);
    }
    return tree;
  }

  private List<SessionChange> asSteps() {
    List<SessionChange> all = new ArrayList<>();
    own.toEdits().forEach(edit -> all.add(new SessionChange.Edited(edit, false)));
    defined.forEach(path -> all.add(new SessionChange.Defined(path)));
    for (MembershipInterval stay : past) {
      all.add(new SessionChange.Joined(stay.group(), stay.joinedAt()));
      all.add(new SessionChange.Left(stay.group(), stay.leftAt()));
    }
    groups
        .values()
        .forEach(stay -> all.add(new SessionChange.Joined(stay.group(), stay.joinedAt())));
    user.forEach((key, value) -> all.add(new SessionChange.UserSet(key, value)));
    all.add(new SessionChange.Claimed(claims));
    if (!orphanOf.isEmpty()) {
      all.add(new SessionChange.Orphaned(orphanOf, orphanedAt));
    }
    kept.forEach(handle -> all.add(new SessionChange.Kept(handle)));
    applied.forEach((origin, stamp) -> all.add(new SessionChange.Applied(origin, stamp)));
    return all;
  }

  public static SessionState fromTree(@Nullable Object encoded) {
    MessageFields tree = MessageFields.of(encoded);
    SessionState state =
        new SessionState(tree.text(0), tree.text(1), tree.text(2), tree.texts(3), tree.count(4));
    tree.rows(5).forEach(step -> state.apply(SessionChange.read(step)));
    state.received = tree.count(6);
    state.epoch = tree.count(7);
    state.term = tree.count(8);
    state.steps = tree.count(9);
    state.changedAt = tree.count(10);
    state.forgottenUpTo = tree.count(11);
    if (tree.get(12) != null) {
      state.serverSize = Math.min(tree.count(12), state.own.size());
      state.serverHeap = Math.min(tree.count(13), state.own.heap());
    }
    state.address = tree.optionalText(14);
    return state;
  }
}
