package io.nowbridge.impl.store;

import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import org.jspecify.annotations.Nullable;

/**
 * Keeps the rooms of one application, and decides who owns each. For a room it holds an owner or
 * none, a time to wake it, a log of numbered entries, and numbered posts. Entries and posts are
 * opaque bytes; a snapshot is an entry like any other.
 *
 * <p>No method but {@link #close} blocks or throws, and a stage may complete on any thread. Every
 * stage completes within some ten seconds. One that fails may have taken effect, for some rooms or
 * for all, and the caller will ask again. What is done to one room is atomic, and a stage succeeds
 * only once it is as durable as this store can make it. Calls may overlap, but a node has at most
 * one commit under way for each room. Nobody changes an array that was passed in or out.
 *
 * <p>Only {@link #disown}, {@link #ids} and {@link #types} may cost more as the number of rooms
 * grows, and nothing may cost more as a room's log or history grows, beyond what it returns or
 * drops.
 */
public interface RoomStore {
  /** A type is ASCII. An id is well-formed text of up to 256 characters, with no control ones. */
  record Key(String type, String id) {}

  /** A node's hold on a room. The term is a short ASCII text that is never used twice. */
  record Owner(String node, String term) {
    public boolean yieldsTo(Owner claimant, @Nullable String replacing) {
      return term.equals(replacing) || term.equals(claimant.term);
    }
  }

  /** Entries are numbered from 1 without gaps. */
  @SuppressWarnings("ArrayRecordComponent") // It is only carried, never compared.
  record Entry(long number, byte[] bytes) {}

  /** Posts are numbered upwards without gaps, and their times never go back. */
  @SuppressWarnings("ArrayRecordComponent") // It is only carried, never compared.
  record Post(long number, long at, byte[] bytes) {}

  /** New bytes for a post of an earlier commit. The post keeps its number and its time. */
  @SuppressWarnings("ArrayRecordComponent") // It is only carried, never compared.
  record Amendment(long number, byte[] bytes) {}

  /** Who owns the room now, and, if that is the claimant, all entries that are kept, in order. */
  record Claim(Owner owner, List<Entry> log) {}

  /** A room's last {@link Commit#wakeAt}, and all entries that are kept, in order. */
  record Stored(long wakeAt, List<Entry> log) {
    public static final Stored NOTHING = new Stored(0, List.of());
  }

  /** What becomes of a room with a commit. */
  enum Then {
    KEEP,
    /** The room has no owner afterwards. */
    RELEASE,
    /**
     * Nothing of the room is left afterwards, its log and posts included. A long history is deleted
     * first, in steps. That may take more than ten seconds, and a failure does not undo it.
     */
    REMOVE
  }

  /**
   * Appends an entry and posts. Then drops the entries numbered below {@code keepEntriesFrom},
   * which is never past the new entry, and the posts numbered below {@code keepPostsFrom} or older
   * than {@code keepPostsSince}, which may be all of them.
   *
   * @param wakeAt from when {@link #due} lists the room, should it have no owner; {@code
   *     Long.MAX_VALUE} for never
   * @param amendments in rising order, each for another post. One for a post that the store no
   *     longer has is ignored. The old bytes are not kept
   */
  record Commit(
      Key key,
      String term,
      Entry entry,
      List<Post> posts,
      long keepEntriesFrom,
      long keepPostsFrom,
      long keepPostsSince,
      long wakeAt,
      Then then,
      List<Amendment> amendments) {
    /** A commit that amends no post. */
    public Commit(
        Key key,
        String term,
        Entry entry,
        List<Post> posts,
        long keepEntriesFrom,
        long keepPostsFrom,
        long keepPostsSince,
        long wakeAt,
        Then then) {
      this(
          key,
          term,
          entry,
          posts,
          keepEntriesFrom,
          keepPostsFrom,
          keepPostsSince,
          wakeAt,
          then,
          List.of());
    }

    public boolean keeps(Post post) {
      return post.number() >= keepPostsFrom && post.at() >= keepPostsSince;
    }
  }

  /** The same text on all nodes that share this store, and on no others. It holds no secret. */
  String identity();

  /**
   * Gives the option {@code roomQuorum}, which may have changed since the store was opened. A store
   * that a partition can split confirms a write only once that many nodes hold it, and fails every
   * call on a side with fewer. A database has one version anyway, and ignores this.
   */
  default void setQuorum(int nodes) {}

  /**
   * Makes the claimant the owner if the room has none, or if its owner's term is {@code replacing}
   * or the claimant's own. A room that does not exist is made, with an empty log and a {@code
   * wakeAt} of 0. Otherwise nothing changes, and the result has the owner and an empty log.
   */
  CompletionStage<Claim> claim(Key key, Owner claimant, @Nullable String replacing);

  /**
   * Applies commits, each for a different room, and says of each in turn whether the store has it.
   * One is applied if its term is the owner's and its entry is the next in the log. If the term is
   * the owner's and the entry has the number of the last, it is a repeat, which the store has. Any
   * other changes nothing and gives false, as does the repeat of a release or a removal.
   */
  CompletionStage<List<Boolean>> commit(List<Commit> commits);

  /** How long a commit may wait for those of other rooms, if a batch makes each much cheaper. */
  default long gatherMillis() {
    return 0;
  }

  /**
   * The newest posts numbered below {@code before}, at most {@code limit}, oldest first. If a
   * commit has dropped hundreds of posts at once, the store may still have some, and return them.
   */
  CompletionStage<List<Post>> posts(Key key, long before, int limit);

  /**
   * Up to {@code limit} ids of the rooms of a type that have an entry, in an order of the store's
   * own. They follow the given id, which need not exist any longer. Fewer than {@code limit} means
   * that there are no more.
   */
  CompletionStage<List<String>> ids(String type, @Nullable String after, int limit);

  /** The type of every room that has an entry, and perhaps some more, in any order. */
  default CompletionStage<Set<String>> types() {
    return CompletableFuture.failedStage(new UnsupportedOperationException("types"));
  }

  /** A room as one of its commits left it, whoever owns it. Nothing changes. */
  default CompletionStage<Stored> read(Key key) {
    return CompletableFuture.failedStage(new UnsupportedOperationException("read"));
  }

  /** Up to {@code limit} rooms of these types with no owner and a {@code wakeAt} up to the time. */
  CompletionStage<List<Key>> due(Set<String> types, long time, int limit);

  /**
   * Notes that a node is alive, which each says twice a second. Returns every node that has said so
   * and was not disowned since, with a number that changes each time that it does. Across a
   * partition, this is how a node knows not to take the rooms of one that it cannot reach.
   */
  CompletionStage<Map<String, Long>> beat(String node);

  /** Leaves all rooms of a node without an owner, and then forgets its beat. */
  CompletionStage<Void> disown(String node);

  /**
   * Roughly the heap that the store takes on its fullest node, or 0 if it keeps rooms elsewhere.
   * Any thread may ask, and it must be quick.
   *
   * @param limit what the store may take on this node; a node with another limit counts in
   *     proportion
   */
  default long heapBytes(long limit) {
    return 0;
  }

  /** Releases connections and threads; the rooms stay. Blocks. */
  void close();
}
