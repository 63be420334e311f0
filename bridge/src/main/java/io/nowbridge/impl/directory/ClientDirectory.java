package io.nowbridge.impl.directory;

import io.nowbridge.impl.namespace.HeapSize;
import io.nowbridge.impl.runtime.LockAssertions;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Every client in the cluster, with its node and its groups. Each node is the authority on its own
 * clients and tells the others, so queries and routing need no round trip.
 */
public final class ClientDirectory {
  private static final int GROUP_OVERHEAD = 512;
  private static final int MEMBERSHIP_OVERHEAD = 160;

  /** One client. A higher term is a later claim to it. */
  public static final class Listing {
    private final String node;
    private final long term;
    private final boolean isOrphan;

    /**
     * Immutable while it has at most one, as most do: every node has a listing for every client.
     */
    private Set<String> groups = Set.of();

    Listing(String node, long term, boolean isOrphan) {
      this.isOrphan = isOrphan;
      this.node = node;
      this.term = term;
    }

    public String node() {
      return node;
    }

    public boolean isOrphan() {
      return isOrphan;
    }

    public long term() {
      return term;
    }

    public Set<String> groups() {
      return groups;
    }

    private void add(String group) {
      if (groups.isEmpty()) {
        groups = Set.of(group);
      } else {
        groups = groups.size() == 1 ? new LinkedHashSet<>(groups) : groups;
        groups.add(group);
      }
    }

    private void remove(String group) {
      if (groups.size() == 1) {
        groups = Set.of();
      } else {
        groups.remove(group);
      }
    }
  }

  private static final class Members {
    final String group;
    final Set<String> ids = new HashSet<>(2);
    final Map<String, Integer> countByNode = new HashMap<>(2);

    Members(String group) {
      this.group = group;
    }
  }

  /**
   * For each client that is listed as an orphan, a living node that may hold its real session. That
   * happens while this node is in touch with two nodes that are cut off from each other.
   */
  public final Map<String, String> disputes = new HashMap<>();

  private final Map<String, Listing> clients = new HashMap<>();
  private final Map<String, Integer> countByNode = new HashMap<>();
  private final Map<String, Members> groups = new HashMap<>();
  private long membershipBytes;

  /** Whether one claim to a client beats another. */
  public static boolean beats(String node, long term, String otherNode, long otherTerm) {
    return term != otherTerm ? term > otherTerm : node.compareTo(otherNode) < 0;
  }

  /** Records that a node holds a client, unless a later claim is known. */
  public void claim(
      String id, String node, long term, Collection<String> groupNames, boolean isOrphan) {
    assert LockAssertions.isExclusive();
    Listing known = clients.get(id);
    if (known != null && !known.node.equals(node) && !beats(node, term, known.node, known.term)) {
      return;
    }
    if (known != null) {
      remove(id, known.node);
    }
    if (!isOrphan) {
      disputes.remove(id);
    }
    clients.put(id, new Listing(node, term, isOrphan));
    countByNode.merge(node, 1, Integer::sum);
    groupNames.forEach(group -> join(id, node, group));
  }

  public void join(String id, String node, String group) {
    assert LockAssertions.isExclusive();
    Listing listing = clients.get(id);
    if (listing != null && listing.node.equals(node) && !listing.groups.contains(group)) {
      Members members = groups.computeIfAbsent(group, Members::new);
      membershipBytes += heapOfMembership(group, members.ids.isEmpty());
      listing.add(members.group);
      members.ids.add(id);
      members.countByNode.merge(node, 1, Integer::sum);
    }
  }

  public void leave(String id, String node, String group) {
    assert LockAssertions.isExclusive();
    Listing listing = clients.get(id);
    Members members = groups.get(group);
    if (listing != null
        && members != null
        && listing.node.equals(node)
        && listing.groups.contains(group)) {
      listing.remove(group);
      members.ids.remove(id);
      membershipBytes -= heapOfMembership(group, members.ids.isEmpty());
      members.countByNode.computeIfPresent(node, (key, count) -> count == 1 ? null : count - 1);
      if (members.ids.isEmpty()) {
        groups.remove(group);
      }
    }
  }

  /** Returns false if the node is not the one that holds the client. */
  public boolean remove(String id, String node) {
    assert LockAssertions.isExclusive();
    Listing listing = clients.get(id);
    if (listing == null || !listing.node.equals(node)) {
      return false;
    }
    List.copyOf(listing.groups).forEach(group -> leave(id, node, group));
    clients.remove(id);
    countByNode.computeIfPresent(node, (key, count) -> count == 1 ? null : count - 1);
    return true;
  }

  /** Roughly the heap that all memberships of groups take. */
  public long membershipBytes() {
    return membershipBytes;
  }

  /** What adding a client to a group would add to {@link #membershipBytes}. */
  public long growthOfJoin(String id, String group) {
    Set<String> members = members(group);
    return members.contains(id) ? 0 : heapOfMembership(group, members.isEmpty());
  }

  private static long heapOfMembership(String group, boolean isOnlyMember) {
    return MEMBERSHIP_OVERHEAD
        + group.length()
        + (isOnlyMember ? GROUP_OVERHEAD + HeapSize.of(group) : 0);
  }

  public @Nullable Listing find(String id) {
    return clients.get(id);
  }

  public boolean holdsAny(String node) {
    return countByNode.containsKey(node);
  }

  public Set<String> heldBy(String node) {
    Set<String> ids = new HashSet<>();
    if (!holdsAny(node)) {
      return ids;
    }
    clients.forEach(
        (id, listing) -> {
          if (listing.node.equals(node)) {
            ids.add(id);
          }
        });
    return ids;
  }

  /** A live view. */
  public Set<String> everyone() {
    return clients.keySet();
  }

  /** A live view. */
  public Set<String> members(String group) {
    Members members = groups.get(group);
    return members == null ? Set.of() : members.ids;
  }

  public Set<String> nodesWith(String group) {
    Members members = groups.get(group);
    return members == null ? Set.of() : members.countByNode.keySet();
  }

  public Set<String> groupNames() {
    return groups.keySet();
  }
}
