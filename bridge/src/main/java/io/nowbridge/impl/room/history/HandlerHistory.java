package io.nowbridge.impl.room.history;

import io.nowbridge.History;
import io.nowbridge.NowException;
import io.nowbridge.Post;
import io.nowbridge.impl.namespace.Trees;
import io.nowbridge.impl.protocol.RoomEffect;
import io.nowbridge.impl.protocol.RoomOutput;
import io.nowbridge.impl.protocol.RoomRequest;
import io.nowbridge.impl.room.common.RoomErrors;
import io.nowbridge.impl.value.Values;
import io.nowbridge.impl.wire.EncodedValue;
import io.nowbridge.impl.wire.ErrorCodes;
import io.nowbridge.impl.wire.Path;
import java.util.ArrayDeque;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;

/** The history for one run of a handler: the stored posts, with the unsaved changes laid over. */
public final class HandlerHistory implements History {
  /** A handler that reads one post often reads its neighbours. */
  private static final int NEIGHBOURS = 16;

  private static final long MAX_LOADED = 16 << 20;

  /** What the history needs of the handler's room. */
  public interface Host {
    /** All posts that the history may hold. */
    PostRange range();

    /** The effects of this handler so far, which only ever grow. */
    List<RoomEffect> effects();

    /** Checks and encodes the new arguments of a post. */
    EncodedValue encode(Path path, @Nullable Object[] args);

    Values binder();

    void change(RoomEffect effect);
  }

  private final Host host;
  private final LoadedPosts stored;

  /** The posts that the store does not have as they are. A removed one is null. */
  private final Map<Long, RoomEffect.@Nullable Post> unsaved = new LinkedHashMap<>();

  private int effectsSeen;
  private @Nullable HistoryMiss miss;

  /**
   * @param earlier the turns that have not been committed
   */
  public HandlerHistory(Host host, LoadedPosts stored, List<RoomOutput.Turn> earlier) {
    this.host = host;
    this.stored = stored;
    earlier.forEach(turn -> turn.effects().forEach(this::note));
  }

  /** Set if the handler must run again, even if it has caught the error. */
  public @Nullable HistoryMiss miss() {
    return miss;
  }

  @Override
  public long last() {
    return host.range().before() - 1;
  }

  @Override
  public @Nullable Post get(long seq) {
    RoomEffect.Post post = find(seq, NEIGHBOURS, NEIGHBOURS);
    return post == null ? null : view(post);
  }

  @Override
  public List<Post> before(long seq, int limit) {
    if (limit < 1 || limit > RoomRequest.MAX_ITEMS) {
      throw ErrorCodes.badArgument("The limit must be from 1 to " + RoomRequest.MAX_ITEMS);
    }
    PostRange range = host.range();
    ArrayDeque<Post> found = new ArrayDeque<>();
    for (long next = Math.min(Math.max(seq, 0), range.before()) - 1;
        next >= range.from() && found.size() < limit;
        next--) {
      RoomEffect.Post post = find(next, 0, limit - found.size());
      if (post != null) {
        found.addFirst(view(post));
      }
    }
    return List.copyOf(found);
  }

  @Override
  public void replace(long seq, @Nullable Object... args) {
    RoomEffect.Post old = require(seq);
    EncodedValue encoded = host.encode(old.path(), args);
    host.change(
        new RoomEffect.Amend(
            seq, new RoomEffect.Post(seq, old.at(), old.path(), encoded, old.userId())));
  }

  @Override
  public void remove(long seq) {
    host.change(new RoomEffect.Amend(require(seq).number(), null));
  }

  @Override
  public void removeBy(String userId) {
    PostRange range = host.range();
    List<Long> saved = stored.numbersByUser.get(Objects.requireNonNull(userId, "userId"));
    if (saved == null) {
      throw load(new HistoryMiss.Need(range, userId));
    }
    catchUp();
    Set<Long> numbers = new TreeSet<>(saved);
    unsaved.forEach(
        (number, post) -> {
          if (post != null && userId.equals(post.userId())) {
            numbers.add(number);
          } else {
            numbers.remove(number);
          }
        });
    numbers.removeIf(number -> number < range.from());
    numbers.forEach(number -> host.change(new RoomEffect.Amend(number, null)));
  }

  @Override
  public void removeBefore(long seq) {
    PostRange range = host.range();
    if (seq < 1 || seq > range.before()) {
      throw noSuchPost(seq);
    }
    if (seq > range.from()) {
      host.change(new RoomEffect.Trim(seq));
    }
  }

  private RoomEffect.Post require(long seq) {
    RoomEffect.Post post = find(seq, NEIGHBOURS, NEIGHBOURS);
    if (post == null) {
      throw noSuchPost(seq);
    }
    return post;
  }

  /** If the post must be loaded, so many above and below it are too. */
  private RoomEffect.@Nullable Post find(long seq, int above, int below) {
    PostRange range = host.range();
    if (seq < range.from() || seq >= range.before()) {
      return null;
    }
    catchUp();
    if (!unsaved.containsKey(seq) && !stored.knows(seq)) {
      PostRange wanted = range.between(0, seq + above + 1, above + below + 1);
      throw load(new HistoryMiss.Need(stored.unknownAround(seq, wanted), null));
    }
    RoomEffect.Post post = unsaved.containsKey(seq) ? unsaved.get(seq) : stored.posts.get(seq);
    return post == null || post.at() < range.since() ? null : post;
  }

  private HistoryMiss load(HistoryMiss.Need need) {
    if (stored.bytes > MAX_LOADED) {
      throw RoomErrors.tooLarge("What one handler reads of the history", MAX_LOADED);
    }
    if (miss == null) {
      miss = new HistoryMiss(need);
    }
    return miss;
  }

  private void catchUp() {
    List<RoomEffect> effects = host.effects();
    while (effectsSeen < effects.size()) {
      note(effects.get(effectsSeen++));
    }
  }

  private void note(RoomEffect effect) {
    if (effect instanceof RoomEffect.Post post) {
      unsaved.put(post.number(), post);
    } else if (effect instanceof RoomEffect.Amend amend) {
      unsaved.put(amend.number(), amend.replacement());
    }
  }

  private Post view(RoomEffect.Post post) {
    return new PostView(post, host.binder());
  }

  private static NowException noSuchPost(long seq) {
    return new NowException("no_such_post", "The history has no post " + seq);
  }

  private record PostView(RoomEffect.Post post, Values binder) implements Post {
    @Override
    public long seq() {
      return post.number();
    }

    @Override
    public long at() {
      return post.at();
    }

    @Override
    public String path() {
      return post.path().toString();
    }

    @Override
    public <T> @Nullable T arg(int index, Class<T> type) {
      return binder.fromTree(Trees.itemOrNull(post.args().value(), index), type);
    }

    @Override
    public @Nullable String userId() {
      return post.userId();
    }
  }
}
