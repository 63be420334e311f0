package io.nowbridge.impl.store.contract;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.nowbridge.impl.store.RoomStore;
import io.nowbridge.impl.store.RoomStore.Amendment;
import io.nowbridge.impl.store.RoomStore.Claim;
import io.nowbridge.impl.store.RoomStore.Commit;
import io.nowbridge.impl.store.RoomStore.Entry;
import io.nowbridge.impl.store.RoomStore.Owner;
import io.nowbridge.impl.store.RoomStore.Post;
import io.nowbridge.impl.store.RoomStore.Then;
import java.util.ArrayList;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.TimeUnit;

/** A test's hold on one room, which numbers its entries and posts as an owner does. */
public final class Writer {
  public final RoomStore store;
  public final RoomStore.Key key;
  public final Owner owner;
  public List<Entry> loaded = List.of();
  public long lastEntry;
  public long lastPost;
  public long time = 1;
  public long keepEntriesFrom;
  public long keepPostsFrom;
  public long keepPostsSince;
  public long wakeAt = Long.MAX_VALUE;
  private final List<Amendment> amendments = new ArrayList<>();

  public Writer(RoomStore store, RoomStore.Key key, String node) {
    this.store = store;
    this.key = key;
    this.owner = new Owner(node, UUID.randomUUID().toString());
  }

  public static <T> T get(CompletionStage<T> stage) {
    return stage.toCompletableFuture().orTimeout(30, TimeUnit.SECONDS).join();
  }

  public static String text(byte[] bytes) {
    return new String(bytes, UTF_8);
  }

  public Writer claim(String replacing) {
    Claim claim = get(store.claim(key, owner, replacing));
    assertThat(claim.owner()).isEqualTo(owner);
    loaded = claim.log();
    lastEntry = loaded.isEmpty() ? 0 : loaded.get(loaded.size() - 1).number();
    return this;
  }

  /** Takes the room from this writer, through the given store. */
  public Writer successor(RoomStore other) {
    Writer next = new Writer(other, key, "successor").claim(owner.term());
    next.lastPost = lastPost;
    next.time = time;
    return next;
  }

  /** Adds an amendment to the next commit. */
  public Writer amend(long number, String text) {
    amendments.add(new Amendment(number, text.getBytes(UTF_8)));
    return this;
  }

  public Commit next(Then then, String entry, String... posts) {
    List<Amendment> amended = List.copyOf(amendments);
    amendments.clear();
    List<Post> numbered = new ArrayList<>();
    for (String post : posts) {
      numbered.add(new Post(++lastPost, time, post.getBytes(UTF_8)));
    }
    return new Commit(
        key,
        owner.term(),
        new Entry(++lastEntry, entry.getBytes(UTF_8)),
        numbered,
        keepEntriesFrom,
        keepPostsFrom,
        keepPostsSince,
        wakeAt,
        then,
        amended);
  }

  public boolean send(Commit commit) {
    return get(store.commit(List.of(commit))).get(0);
  }

  public Writer write(String entry, String... posts) {
    assertThat(send(next(Then.KEEP, entry, posts))).isTrue();
    return this;
  }

  public void end(Then then) {
    assertThat(send(next(then, "end"))).isTrue();
  }

  public List<String> loadedTexts() {
    return loaded.stream().map(entry -> text(entry.bytes())).toList();
  }

  public List<String> page(long before, int limit) {
    return get(store.posts(key, before, limit)).stream().map(post -> text(post.bytes())).toList();
  }

  public List<String> history() {
    return page(Long.MAX_VALUE, Integer.MAX_VALUE);
  }
}
