package io.nowbridge.sim.app;

import io.nowbridge.History;
import io.nowbridge.NowException;
import io.nowbridge.Room;
import io.nowbridge.sim.world.SeededRandom;
import java.util.Arrays;
import java.util.List;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** What a handler does to the history. Each read is held against the step's own posts. */
final class HistoryActions {
  private static final String MARK = "said-";

  private final AppRun run;
  private final Room room;
  private final History history;
  private final AppStep step;
  private final SeededRandom random;

  HistoryActions(AppRun run, Room room, AppStep step, SeededRandom random) {
    this.run = run;
    this.room = room;
    this.history = room.history();
    this.step = step;
    this.random = random;
  }

  void doSome(@Nullable String userId) {
    do {
      long seq = Math.max(1, history.last() - random.below(6));
      switch (random.below(16)) {
        case 0, 1, 2 -> amend(seq, MARK + run.nextNumber());
        case 3, 4 -> amend(seq, null);
        case 5 -> removeBy(random.pick(AppRun.USERS));
        case 6 -> removeBefore(seq - 2);
        case 7, 8 -> read(seq + 1, random.between(1, 5));
        default -> post(userId);
      }
    } while (random.percent(50));
  }

  private void post(@Nullable String userId) {
    String text = MARK + run.nextNumber();
    room.post("said", text);
    note("posts", history.last(), text);
    step.posts.put(history.last(), new AppStep.Posted(text, userId));
    step.trimPostsBelow(history.last() - run.plan.options.getHistorySize() + 1);
  }

  /** Without a text it removes the post. */
  private void amend(long seq, @Nullable String text) {
    AppStep.Posted old = step.posts.get(seq);
    note("amends", seq, text);
    try {
      if (text == null) {
        history.remove(seq);
      } else {
        history.replace(seq, text);
      }
    } catch (NowException e) {
      require(
          old == null && e.code().equals("no_such_post"), () -> step + " got " + e + " for " + old);

      return;
    }
    require(old != null, () -> step + " amended " + seq + ", which is gone");
    erase(old);
    step.posts.computeIfPresent(
        seq, (same, post) -> text == null ? null : new AppStep.Posted(text, post.userId()));
  }

  private void removeBy(String userId) {
    note("removes the posts of", userId);
    history.removeBy(userId);
    step.posts.values().stream().filter(post -> userId.equals(post.userId())).forEach(this::erase);
    step.posts.values().removeIf(post -> userId.equals(post.userId()));
  }

  private void erase(AppStep.@Nullable Posted post) {
    if (post != null) {
      step.whenStored.add(() -> run.erased.add(post.text()));
    }
  }

  private void removeBefore(long seq) {
    if (seq > 0) {
      note("trims below", seq);
      history.removeBefore(seq);
      step.trimPostsBelow(seq);
    }
  }

  private void read(long before, int limit) {
    List<AppStep.Posted> all = List.copyOf(step.posts.headMap(before).values());
    List<AppStep.Posted> wanted = all.subList(Math.max(0, all.size() - limit), all.size());
    List<AppStep.Posted> found =
        history.before(before, limit).stream()
            .map(post -> new AppStep.Posted(post.arg(0, String.class), post.userId()))
            .toList();
    require(found.equals(wanted), () -> step + " read " + found + ", not " + wanted);
  }

  /** An owner that has been replaced reads its successor's posts, but can store nothing. */
  private void require(boolean holds, Supplier<String> otherwise) {
    step.whenStored.add(() -> run.require(holds, "history", otherwise));
  }

  private void note(@Nullable Object... words) {
    run.world.trace.note("rooms", "in step", step.number, Arrays.asList(words));
  }
}
