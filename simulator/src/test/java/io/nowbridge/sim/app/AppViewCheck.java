package io.nowbridge.sim.app;

import io.nowbridge.impl.store.RoomStore;
import io.nowbridge.impl.wire.MessageFields;
import io.nowbridge.sim.page.Page;
import io.nowbridge.sim.page.PageRoom;
import io.nowbridge.sim.room.RoomPage;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** R9 and the history, as one membership of one page sees them. */
final class AppViewCheck implements PageRoom.Listener, RoomPage.View {
  int resets;
  boolean wasForgotten;

  private final AppRun run;
  private final Page page;
  private final RoomStore.Key room;
  private final PageRoom membership;
  private final Runnable onEnd;

  /** The posts that it has had since its last state, with their amendments applied. */
  private final TreeMap<Long, String> posts = new TreeMap<>();

  /** It must have all posts above this number. */
  private long hasPostsAfter;

  /** Where it may be among the room's steps. Several steps can look the same to it. */
  private List<AppStep> positions = List.of();

  AppViewCheck(AppRun run, Page page, RoomStore.Key room, Supplier<Long> numbers, Runnable onEnd) {
    this.run = run;
    this.page = page;
    this.room = room;
    this.onEnd = onEnd;
    Map<String, Object> joining = Map.of("history", run.random.below(5));
    membership =
        new PageRoom(run.world, page, List.of(room.type(), room.id()), joining, numbers, this);
    run.world.trace.note(page, "joins", AppRun.name(room));
  }

  @Override
  public PageRoom membership() {
    return membership;
  }

  @Override
  public void state(boolean isReset, MessageFields history) {
    run.world.trace.note(
        page, isReset ? "IS RESET in" : "starts in", AppRun.name(room), "with", values());
    resets += isReset ? 1 : 0;
    positions = run.stored(room).stream().filter(this::shows).toList();
    run.require(
        !positions.isEmpty(), "R9", () -> this + " got " + values() + ", which no step showed it");
    posts.clear();
    posts.putAll(textsOf(history.fields(1)));
    hasPostsAfter = posts.isEmpty() ? history.count(0) : posts.firstKey();
  }

  @Override
  public void turn(List<MessageFields> messages) {
    run.world.trace.note(page, "has", values(), "in", AppRun.name(room), "and hears", messages);
    List<AppStep> before = positions;
    positions = before.stream().flatMap(this::advance).distinct().toList();
    run.require(
        !positions.isEmpty() || before.isEmpty(),
        "R9",
        () -> this + " has " + values() + " after " + before.get(0));
    if (!positions.isEmpty()) {
      run.saves.requireMayBeSeen(positions, () -> this + " has " + values());
    }
    for (MessageFields message : messages) {
      if (message.type().equals("post")) {
        posts.putAll(textsOf(new MessageFields(List.of(message.get(1)))));
      } else if (message.texts(1).equals(List.of("core", "amend"))) {
        MessageFields amend = message.fields(2);
        posts.computeIfPresent(
            amend.count(0), (seq, old) -> amend.get(1) == null ? null : amend.fields(1).text(0));
      }
    }
  }

  @Override
  public void forgotten() {
    wasForgotten = true;
  }

  void startCounting() {
    resets = 0;
    wasForgotten = false;
  }

  @Override
  public void ended(String code) {
    run.world.trace.note(page, "is out of", AppRun.name(room), "with", code);
    run.checkError(this, code);
    onEnd.run();
  }

  /** How the page differs from the room, which is at rest. */
  Stream<String> differences() {
    AppStep head = run.head(room);
    if (head == null || !membership.isAttached() || membership.isLeaving()) {
      return Stream.of("R5: " + this + " still waits for an answer");
    }
    if (!shows(head)) {
      return Stream.of("R9: " + this + " has " + values() + ", not " + head.viewOf(page.id()));
    }
    if (membership.functions().contains(AppRoom.NEW_METHOD) != head.version > 1
        || membership.functions().contains("credit")) {
      return Stream.of("R10: " + this + " has " + membership.functions() + " after " + head);
    }
    Map<Long, String> wanted = head.texts();
    wanted.keySet().removeIf(seq -> seq <= hasPostsAfter && !posts.containsKey(seq));
    return posts.tailMap(head.firstPost).equals(wanted)
        ? Stream.empty()
        : Stream.of("history: " + this + " has the posts " + posts + ", not " + wanted);
  }

  static Map<Long, String> textsOf(MessageFields items) {
    Map<Long, String> texts = new TreeMap<>();
    for (int i = 0; i < items.size(); i++) {
      MessageFields post = items.pick(i, "seq", "args");
      texts.put(post.count(0), post.fields(1).text(0));
    }
    return texts;
  }

  /** A turn leaves the page's copy as it was, or makes the next change. */
  private Stream<AppStep> advance(AppStep from) {
    Object old = from.viewOf(page.id());
    List<AppStep> found = new ArrayList<>();
    for (ArrayDeque<AppStep> next = new ArrayDeque<>(List.of(from)); !next.isEmpty(); ) {
      AppStep step = next.remove();
      if (shows(step)) {
        found.add(step);
      } else if (step.viewOf(page.id()).equals(old)) {
        next.addAll(step.children);
      }
    }
    return found.stream();
  }

  private boolean shows(AppStep step) {
    return step.members.containsKey(page.id()) && step.viewOf(page.id()).equals(values());
  }

  private Map<String, @Nullable Object> values() {
    return membership.replica.values();
  }

  @Override
  public String toString() {
    return page + " in " + AppRun.name(room);
  }
}
