package io.nowbridge.impl.store.contract;

import static io.nowbridge.impl.store.RoomStore.Then.KEEP;
import static io.nowbridge.impl.store.RoomStore.Then.RELEASE;
import static io.nowbridge.impl.store.RoomStore.Then.REMOVE;
import static io.nowbridge.impl.store.contract.Writer.get;
import static io.nowbridge.impl.store.contract.Writer.text;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.nowbridge.impl.store.RoomStore;
import io.nowbridge.impl.store.RoomStore.Claim;
import io.nowbridge.impl.store.RoomStore.Commit;
import io.nowbridge.impl.store.RoomStore.Entry;
import io.nowbridge.impl.store.RoomStore.Owner;
import io.nowbridge.impl.store.RoomStore.Post;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.CompletionStage;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** What every room store must do. The modules of the other stores compile this folder too. */
public abstract class RoomStoreContract implements AmendmentContract, RoomIdsContract {
  protected final String type = "t" + UUID.randomUUID();
  protected final String node = "n" + UUID.randomUUID();

  /** One node's view of the store. */
  protected abstract RoomStore a();

  /** Another node's view of the same store. */
  protected abstract RoomStore b();

  /** The store of another application, in the same place. */
  protected abstract RoomStore ofAnotherApplication();

  @Override
  public final RoomStore otherNode() {
    return b();
  }

  @Override
  public final Writer room(String id) {
    return new Writer(a(), new RoomStore.Key(type, id), node).claim(null);
  }

  protected final List<String> due(long time) {
    return get(b().due(Set.of(type), time, 10_000)).stream().map(RoomStore.Key::id).toList();
  }

  @Test
  void aRoomIsTakenOnlyByNamingItsTerm() {
    Writer first = room("r").write("one");
    Owner rival = new Owner("rival", "x");
    Claim refused = new Claim(first.owner, List.of());
    assertThat(get(b().claim(first.key, rival, null))).isEqualTo(refused);
    assertThat(get(b().claim(first.key, rival, "other"))).isEqualTo(refused);
    assertThat(first.claim(null).loadedTexts()).containsExactly("one");
    assertThat(first.write("two").successor(b()).loadedTexts()).containsExactly("one", "two");
  }

  @Test
  void oneOfManyClaimantsWinsAndAllAreToldWhich() {
    String replacing = null;
    for (int round = 0; round < 10; round++) {
      List<CompletionStage<Claim>> claims = new ArrayList<>();
      for (int i = 0; i < 20; i++) {
        Owner claimant = new Owner("n" + i, round + "." + i);
        claims.add(
            (i % 2 == 0 ? a() : b()).claim(new RoomStore.Key(type, "r"), claimant, replacing));
      }
      List<String> terms = claims.stream().map(c -> get(c).owner().term()).distinct().toList();
      assertThat(terms).singleElement().asString().startsWith(round + ".");
      replacing = terms.get(0);
    }
  }

  @Test
  void aCommitThatRacesATakeoverIsInTheNewLogExactlyIfItWasConfirmed() {
    for (int round = 0; round < 30; round++) {
      Writer old = room("r" + round).write("x".repeat(round * 200));
      CompletionStage<Claim> claim = b().claim(old.key, new Owner("b", "t"), old.owner.term());
      boolean confirmed = old.send(old.next(KEEP, "late", "late"));
      assertThat(get(claim).log()).hasSize(confirmed ? 2 : 1);
      assertThat(old.history()).hasSize(confirmed ? 1 : 0);
    }
  }

  @Test
  void aReplacedOwnerChangesNothing() {
    String large = "x".repeat(10_000);
    Writer old = room("r").write(large, large);
    Writer next = old.successor(b()).write("new" + large, "new" + large).write("3", "3");
    old.keepEntriesFrom = 2;
    old.keepPostsFrom = 2;
    for (RoomStore.Then then : List.of(KEEP, RELEASE, REMOVE)) {
      assertThat(old.send(old.next(then, "old" + large, "old" + large))).isFalse();
    }
    assertThat(next.claim(null).loadedTexts()).containsExactly(large, "new" + large, "3");
    assertThat(next.history()).containsExactly(large, "new" + large, "3");
  }

  @Test
  void onlyTheNextEntryIsAppliedAndARepeatOfTheLastIsConfirmed() {
    Writer room = room("r");
    Commit first = room.next(KEEP, "1", "p1");
    Commit second = room.next(KEEP, "2", "p2");
    assertThat(Stream.of(second, first, first, second, second, first).map(room::send))
        .containsExactly(false, true, true, true, true, false);
    assertThat(room.successor(b()).loadedTexts()).containsExactly("1", "2");
    assertThat(room.history()).containsExactly("p1", "p2");
  }

  @Test
  void aRepeatThatOverlapsItsOriginalIsAppliedOnce() {
    Writer room = room("r");
    for (int i = 0; i < 20; i++) {
      List<Commit> commit = List.of(room.next(KEEP, "e".repeat(500), "p"));
      List<CompletionStage<List<Boolean>>> both = List.of(a().commit(commit), a().commit(commit));
      both.forEach(result -> assertThat(get(result)).containsExactly(true));
    }
    assertThat(room.history()).hasSize(20);
    assertThat(room.successor(b()).loaded).hasSize(20);
  }

  @Test
  void eachCommitOfABatchHasItsOwnOutcome() {
    List<Writer> rooms =
        IntStream.range(0, 256)
            .mapToObj(i -> new Writer(a(), new RoomStore.Key(type, "" + i), node))
            .toList();
    List<Boolean> owned = IntStream.range(0, 256).mapToObj(i -> i % 3 != 0).toList();
    rooms.stream()
        .filter(room -> owned.get(Integer.parseInt(room.key.id())))
        .map(room -> a().claim(room.key, room.owner, null))
        .toList()
        .forEach(Writer::get);
    List<Commit> commits = rooms.stream().map(r -> r.next(KEEP, "e", r.key.id(), "p")).toList();
    assertThat(get(a().commit(commits))).isEqualTo(owned);
    assertThat(rooms.get(200).history()).containsExactly("200", "p");
    assertThat(rooms.get(201).history()).isEmpty();
    assertThat(get(a().commit(List.of()))).isEmpty();
  }

  @Test
  void aReleasedRoomIsDueFromItsTimeUntilItIsClaimed() {
    Map<String, Long> times = Map.of("past", -5L, "soon", 100L, "later", 2_000_000_000_000L);
    times.forEach(
        (id, time) -> {
          Writer room = room(id);
          room.wakeAt = time;
          Commit release = room.next(RELEASE, "bye");
          assertThat(List.of(room.send(release), room.send(release))).containsExactly(true, false);
        });
    room("never").end(RELEASE);
    room("owned");

    assertThat(due(99)).containsExactly("past");
    assertThat(due(100)).containsOnly("past", "soon");
    assertThat(due(Long.MAX_VALUE)).containsExactlyInAnyOrderElementsOf(times.keySet());
    assertThat(get(b().due(Set.of(type, "other"), Long.MAX_VALUE, 2))).hasSize(2);
    assertThat(get(b().due(Set.of(type + "x", type.substring(0, 9)), 100, 9))).isEmpty();
    assertThat(get(b().due(Set.of(), 100, 9))).isEmpty();
    assertThat(room("soon").loadedTexts()).containsExactly("bye");
    assertThat(due(100)).containsExactly("past");
  }

  @Test
  void aRemovedRoomLeavesNothingAndStartsAfresh() {
    Writer old = room("r");
    for (int i = 0; i < 5; i++) {
      old.write("x".repeat(5_000), "y".repeat(5_000));
    }
    old.wakeAt = 0;
    Commit removal = old.next(REMOVE, "bye", "bye");
    assertThat(List.of(old.send(removal), old.send(removal))).containsExactly(true, false);
    assertThat(old.history()).isEmpty();
    assertThat(due(1)).isEmpty();
    Writer fresh = room("r");
    assertThat(fresh.loaded).isEmpty();
    assertThat(fresh.write("1", "p").successor(b()).loadedTexts()).containsExactly("1");
    assertThat(fresh.history()).containsExactly("p");
  }

  @Test
  void disowningFreesTheRoomsOfOneNodeAndForgetsItsBeat() {
    Writer waking = room("waking");
    waking.wakeAt = 50;
    waking.write("1");
    room("new");
    room("moved").successor(b());
    Writer other = new Writer(b(), new RoomStore.Key(type, "other"), node + "2").claim(null);
    long beat = get(a().beat(node)).get(node);
    assertThat(get(b().beat(node + "2"))).containsEntry(node, beat);
    assertThat(get(a().beat(node)).get(node)).isNotEqualTo(beat);

    get(b().disown(node));

    assertThat(get(b().beat(node + "2"))).containsKey(node + "2").doesNotContainKey(node);
    assertThat(due(49)).containsExactly("new");
    assertThat(due(50)).containsOnly("new", "waking");
    assertThat(waking.send(waking.next(KEEP, "2"))).isFalse();
    assertThat(room("waking").loadedTexts()).containsExactly("1");
    other.write("still mine");
  }

  @Test
  void thousandsOfRoomsAreClaimedAndDisownedAtOnce() {
    IntStream.range(0, 2_500)
        .mapToObj(i -> a().claim(new RoomStore.Key(type, "r" + i), new Owner(node, "t" + i), null))
        .toList()
        .forEach(Writer::get);
    get(b().disown(node));
    assertThat(due(0)).hasSize(2_500).doesNotHaveDuplicates();
  }

  @Test
  void pagesAndTrimmingAgreeWithAListWhateverTheSizesAndOwners() {
    Random random = new Random(12);
    Random edits = new Random(13);
    List<Entry> log = new ArrayList<>();
    List<Post> posts = new ArrayList<>();
    Writer room = room("r");
    for (int step = 1; step <= 400; step++) {
      room.time += random.nextInt(3);
      room.keepEntriesFrom = random.nextInt(60) == 0 ? step - random.nextInt(40) : 0;
      room.keepPostsFrom = random.nextInt(4) == 0 ? room.lastPost - 300 : 0;
      room.keepPostsSince = random.nextInt(8) == 0 ? room.time - 20 - random.nextInt(80) : 0;
      if (step % 150 == 0) {
        room.keepPostsSince = Long.MAX_VALUE;
      }
      int count = random.nextInt(25) == 0 ? 100 : random.nextInt(3);
      for (int i = 0; i < posts.size(); i++) {
        if (step % 3 == 0 && edits.nextInt(40) == 0) {
          Post old = posts.get(i);
          String text = anyText(edits);
          room.amend(old.number(), text);
          posts.set(i, new Post(old.number(), old.at(), text.getBytes(UTF_8)));
        }
      }
      String[] texts = Stream.generate(() -> anyText(random)).limit(count).toArray(String[]::new);
      Commit commit = room.next(KEEP, anyText(random), texts);
      assertThat(room.send(commit)).isTrue();
      log.add(commit.entry());
      log.removeIf(entry -> entry.number() < commit.keepEntriesFrom());
      posts.addAll(commit.posts());
      posts.removeIf(post -> !commit.keeps(post));

      long before = room.lastPost + 5 - random.nextInt(posts.size() + 10);
      int limit = random.nextInt(80);
      List<Post> older = posts.stream().filter(post -> post.number() < before).toList();
      assertThat(describe(get(b().posts(room.key, before, limit))))
          .isEqualTo(describe(older.subList(Math.max(0, older.size() - limit), older.size())));
      if (step % 25 == 0) {
        room = room.successor(step % 50 == 0 ? a() : b());
        assertThat(room.loadedTexts()).isEqualTo(log.stream().map(e -> text(e.bytes())).toList());
        assertThat(room.lastEntry).isEqualTo(step);
        assertThat(room.history()).isEqualTo(posts.stream().map(p -> text(p.bytes())).toList());
      }
    }
  }

  @Test
  void everyIdIsItsOwnRoomAndComesBackUnchanged() {
    String noise =
        new Random(1)
            .ints(20_000, 0x4e00, 0x9fff)
            .collect(StringBuilder::new, StringBuilder::appendCodePoint, StringBuilder::append)
            .toString();
    List<String> ids = new ArrayList<>(List.of(noise, noise + "x", "", " ", "a", "A", "a ", "a\0"));
    Collections.addAll(ids, "'; DROP TABLE nowbridge_rooms; --", "\"", "\\", "{a,b}", "NULL", "_");
    Collections.addAll(ids, "?", "\ud800", "\udc00", "\ufffd", "\ud83d\ude00", "\uffff", "\n");
    Collections.addAll(ids, "%", "%0025", "a/b", "a@b", "@", "\u00e9", "e\u0301", "1", "1.0");
    for (int i = 0; i < ids.size(); i++) {
      Writer room = room(ids.get(i));
      room.wakeAt = 1;
      room.write("x".repeat(5_000), "post " + i).end(RELEASE);
    }
    assertThat(due(1)).containsExactlyInAnyOrderElementsOf(ids);
    assertThat(allIds(type, 1)).containsExactlyInAnyOrderElementsOf(ids);
    for (int i = 0; i < ids.size(); i++) {
      assertThat(room(ids.get(i)).history()).containsExactly("post " + i);
    }
    assertThat(new Writer(a(), new RoomStore.Key(type + "/a", "b"), node).claim(null).loaded)
        .isEmpty();
  }

  @Test
  void bytesComeBackUnchangedFromNoneToMegabytes() {
    Writer room = room("r");
    List<byte[]> contents = List.of(new byte[0], new byte[6 << 20], new byte[1], new byte[1 << 20]);
    long number = 0;
    for (byte[] bytes : contents) {
      new Random(++number).nextBytes(bytes);
      List<Post> post = List.of(new Post(number, 1, bytes));
      Entry entry = new Entry(number, bytes);
      assertThat(room.send(new Commit(room.key, room.owner.term(), entry, post, 0, 0, 0, 0, KEEP)))
          .isTrue();
    }
    List<Entry> log = room.successor(b()).loaded;
    List<Post> posts = get(b().posts(room.key, Long.MAX_VALUE, 10));
    for (int i = 0; i < contents.size(); i++) {
      assertThat(log.get(i).bytes()).isEqualTo(contents.get(i));
      assertThat(posts.get(i).bytes()).isEqualTo(contents.get(i));
    }
  }

  @Test
  void applicationsShareNothing() {
    Writer mine = room("r").write("mine", "mine");
    get(a().beat(node));
    RoomStore other = ofAnotherApplication();
    Writer theirs = new Writer(other, mine.key, node).claim(null);
    assertThat(theirs.loaded).isEmpty();
    assertThat(theirs.history()).isEmpty();
    assertThat(get(other.ids(type, null, 9))).isEmpty();
    assertThat(get(other.beat("x"))).doesNotContainKey(node);
    get(other.disown(node));
    mine.write("still mine");
    assertThat(due(Long.MAX_VALUE)).isEmpty();
    assertThat(a().identity()).isEqualTo(b().identity());
  }

  private static String anyText(Random random) {
    return random.nextInt() + "x".repeat(random.nextInt(15) == 0 ? 5_000 : random.nextInt(60));
  }

  private static List<String> describe(List<Post> posts) {
    return posts.stream().map(p -> p.number() + " " + p.at() + " " + text(p.bytes())).toList();
  }
}
