package io.nowbridge.impl.room.listing;

import io.nowbridge.NowException;
import io.nowbridge.impl.protocol.Listing;
import io.nowbridge.impl.protocol.RoomTable;
import io.nowbridge.impl.room.common.InternalCall;
import io.nowbridge.impl.room.common.RoomType;
import io.nowbridge.impl.room.table.SystemTableHost;
import io.nowbridge.impl.room.tell.TellOutbox;
import io.nowbridge.impl.runtime.MemoryBudgets;
import io.nowbridge.impl.runtime.NodeContext;
import io.nowbridge.impl.runtime.Secrets;
import io.nowbridge.impl.store.RoomStore;
import io.nowbridge.impl.wire.ErrorCodes;
import io.nowbridge.impl.wire.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * The listed rooms of one type. It opens a room for a match only when every match is known to be
 * full, so a crowd fills one room after another, however stale its counts are.
 */
public final class RoomDirectory {
  /** How many joiners are sent to a room before it reports again. It may refuse all but one. */
  private static final int JOINERS_AT_ONCE = 8;

  /** Joiners that have not arrived after this long are no longer expected. */
  private static final long JOIN_TIME = 500;

  private static final int MAX_CANDIDATES = 64;
  private static final int HEAP_PER_LISTING = 200;
  private static final int HEAP_PER_TERM = 160;

  /** A directory that only answers questions proves this often that it is still the owner. */
  private static final long PROOF_INTERVAL = 1_000;

  private record Expected(long joiners, long until) {}

  private final SystemTableHost room;
  private final TellOutbox outbox;
  private final NodeContext nodeContext;
  private final ListingIndex byId = new ListingIndex(Comparator.comparing(Listing::id));
  private final ListingIndex fullestFirst =
      new ListingIndex(
          Comparator.comparingLong(Listing::members).reversed().thenComparing(Listing::id));
  private final Map<String, Expected> expected = new LinkedHashMap<>();
  private long indexHeap;
  private long changes;
  private long proveAt;

  public RoomDirectory(SystemTableHost room, TellOutbox outbox, NodeContext nodeContext) {
    this.room = room;
    this.outbox = outbox;
    this.nodeContext = nodeContext;
    room.tables().rows(RoomTable.LISTED).forEach((id, row) -> index(Listing.read(id, row)));
  }

  public long heapBytes() {
    return indexHeap;
  }

  /** A new listing waits, and the refusal is logged, while there is no memory for it. */
  public boolean admits(Listing.Update update) {
    return update.row() == null || find(update.id()) != null || shortage() == null;
  }

  public void update(Listing.Update update) {
    String id = update.id();
    Listing old = find(id);
    changes++;
    if (old != null) {
      unindex(old);
    }
    if (update.row() == null) {
      room.remove(RoomTable.LISTED, id);
      return;
    }
    Listing listing = Listing.read(id, update.row());
    room.set(RoomTable.LISTED, id, listing.toTree());
    index(listing);
    long arrived = old == null ? 0 : Math.max(0, listing.members() - old.members());
    expected.computeIfPresent(
        id,
        (it, was) -> was.joiners > arrived ? new Expected(was.joiners - arrived, was.until) : null);
    if (old == null && room.tables().get(RoomTable.OPENING, "ids", id) instanceof String where) {
      room.remove(RoomTable.OPENING, "ids", id);
      room.remove(RoomTable.OPENING, "wheres", where);
    }
  }

  public Object answer(InternalCall call, List<@Nullable Object> args) {
    if (nodeContext.now() >= proveAt) {
      proveAt = nodeContext.now() + PROOF_INTERVAL;
      room.mustCommit();
    }
    String revision = room.term() + "/" + changes;
    if (call == InternalCall.REVISION) {
      return revision;
    }
    Listing.Query query = Listing.Query.read(args);
    Where where = Where.of(query.where());
    if (call == InternalCall.MATCH) {
      return match(where, query.limit());
    }
    Listing after = query.after() == null ? null : new Listing(query.after(), 0, 0, Map.of());
    List<Listing> found = byId.find(where, after, (int) query.limit() + 1);
    List<@Nullable Object> items = new ArrayList<>();
    found.stream().limit(query.limit()).forEach(listing -> items.add(listing.item()));
    return new Listing.Page(revision, items, found.size() > query.limit()).toTree();
  }

  /** Gives a room's id for each of up to so many joiners. The rest must ask again. */
  private List<String> match(Where where, long joiners) {
    checkMatchable(where);
    long now = nodeContext.now();
    expected.values().removeIf(it -> it.until <= now);
    List<Listing> candidates = fullestFirst.find(where, null, MAX_CANDIDATES);
    if (candidates.isEmpty()) {
      open(where);
    }
    List<String> ids = new ArrayList<>();
    for (Listing listing : candidates) {
      long coming = expected.getOrDefault(listing.id(), new Expected(0, 0)).joiners;
      long sent =
          Math.min(joiners - ids.size(), Math.min(listing.free(), JOINERS_AT_ONCE) - coming);
      if (sent > 0) {
        ids.addAll(Collections.nCopies((int) sent, listing.id()));
        expected.put(listing.id(), new Expected(coming + sent, now + JOIN_TIME));
      }
      // A room that may have more places keeps the next joiners.
      if (ids.size() == joiners || listing.free() > JOINERS_AT_ONCE) {
        break;
      }
    }
    return ids;
  }

  private void checkMatchable(Where where) {
    List<String> keys = room.options().getMatchBy();
    if (keys == null) {
      throw new NowException(
          ErrorCodes.FORBIDDEN, "This type of room does not allow joinAny (setMatchBy)");
    }
    for (String key : where.values().keySet()) {
      if (!keys.contains(key)) {
        throw ErrorCodes.badArgument(
            "Rooms of this type are not matched by " + ErrorCodes.quote(key));
      }
    }
  }

  private void open(Where where) {
    String condition = String.join("", where.terms());
    if (room.tables().get(RoomTable.OPENING, "wheres", condition) != null) {
      return;
    }
    NowException shortage = shortage();
    if (shortage != null) {
      throw shortage;
    }
    outbox.checkSpace();
    String id = Secrets.random(nodeContext.machine(), 9);
    room.set(RoomTable.OPENING, Path.of("wheres", condition), id);
    room.set(RoomTable.OPENING, Path.of("ids", id), condition);
    RoomStore.Key target = new RoomStore.Key(RoomType.listedBy(room.key()), id);
    outbox.add(
        room, target, InternalCall.PREFIX, Collections.singletonList(where.toTree()), Map.of());
  }

  private @Nullable NowException shortage() {
    MemoryBudgets memory = nodeContext.memory();
    if (!memory.rooms.isFairShare(indexHeap + room.tables().heapBytes())) {
      return memory.rooms.refuse("more listed rooms");
    }
    return memory.roomStore.admitsNew() ? null : memory.roomStore.refuse("more listed rooms");
  }

  private @Nullable Listing find(String id) {
    Object row = room.tables().get(RoomTable.LISTED, id);
    return row == null ? null : Listing.read(id, row);
  }

  private void index(Listing listing) {
    List<String> terms = Where.terms(listing.summary());
    byId.add(listing, terms);
    if (listing.free() > 0 && room.options().getMatchBy() != null) {
      fullestFirst.add(listing, matchTerms(listing));
    }
    indexHeap += heapOf(terms);
  }

  private void unindex(Listing listing) {
    List<String> terms = Where.terms(listing.summary());
    byId.remove(listing, terms);
    if (listing.free() > 0 && room.options().getMatchBy() != null) {
      fullestFirst.remove(listing, matchTerms(listing));
    }
    indexHeap -= heapOf(terms);
  }

  private List<String> matchTerms(Listing listing) {
    Map<String, @Nullable Object> matched = new LinkedHashMap<>(listing.summary());
    matched.keySet().retainAll(Objects.requireNonNull(room.options().getMatchBy()));
    return Where.terms(matched);
  }

  private static long heapOf(List<String> terms) {
    return HEAP_PER_LISTING
        + terms.stream().mapToLong(term -> HEAP_PER_TERM + (long) term.length()).sum();
  }
}
