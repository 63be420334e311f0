package io.nowbridge.sim.room;

import io.nowbridge.impl.wire.MessageFields;
import io.nowbridge.sim.page.Page;
import io.nowbridge.sim.page.PageRoom;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** R2, R4 and R5, as one membership of one page sees them. */
final class MemberViewCheck implements PageRoom.Listener {
  /** A page that misses this much may be told {@code reset}. Clocks differ by some seconds. */
  private static final long TAIL_MILLIS = 55_000;

  final PageRoom membership;

  private final RoomRunContext story;
  private final Page page;
  private final String room;
  private final int request;
  private final int backlog;
  private final Runnable onEnd;

  /** The last step of which the page has seen something. */
  private @Nullable HandlerRecord at;

  /** Whether that was a state, which does not show the steps that only sent. */
  private boolean atState;

  /** The messages since its onJoin began, which must follow the first state. */
  private List<String> greeting = List.of();

  private long lastPost = -1;
  private long heardAt;

  MemberViewCheck(
      RoomRunContext story, Page page, String room, Supplier<Long> numbers, Runnable onEnd) {
    this.story = story;
    this.page = page;
    this.room = room;
    this.onEnd = onEnd;
    request = story.nextRequest();
    backlog = story.random.below(5);
    Map<String, Object> joining = Map.of("args", List.of(request), "history", backlog);
    membership =
        new PageRoom(story.world, page, List.of(RoomPlan.TYPE, room), joining, numbers, this);
    story.locality.involve(page, room);
    story.world.trace.note(page, "joins", room);
  }

  @Override
  public void state(boolean isReset, MessageFields history) {
    HandlerRecord head = shownHead();
    story.world.trace.note(page, isReset ? "IS RESET to" : "starts at", head);
    story.require(head != null, "R2", () -> this + " got an empty state");
    if (head == null) {
      return;
    }
    story.shown(head, this);
    checkCopy(head);
    story.require(
        !isReset || story.mayFork() || story.world.scheduler.millis() - heardAt > TAIL_MILLIS,
        "R5",
        () -> this + " was reset from " + at + " to " + head);
    HandlerRecord join = head.seated.get(page.id());
    story.require(join != null, "R5", () -> this + " has a state, and no seat at " + head);
    boolean isGreeted = !isReset && join != null && join.request == request;
    greeting = isGreeted ? messagesOf(head.since(join.parent)) : List.of();
    checkBacklog(history, isGreeted ? join.parent : head);
    moveTo(head, true);
  }

  @Override
  public void turn(List<MessageFields> messages) {
    List<String> heard = new ArrayList<>();
    HandlerRecord sender = null;
    for (MessageFields message : messages) {
      boolean isPost = message.type().equals("post");
      MessageFields post = isPost ? message.pick(1, "seq", "args") : null;
      sender = story.step((isPost ? post.fields(1) : message.fields(2)).get(0));
      story.shown(sender, this);
      heard.add(message.type() + " " + sender.number);
      if (isPost) {
        story.require(post.count(0) == ++lastPost, "R2", () -> this + " got the post " + post);
      }
    }
    story.world.trace.note(page, "sees", shownHead(), "and hears", heard);
    if (greeting.isEmpty()) {
      follow(sender != null ? sender : shownHead(), heard);
    } else {
      story.require(
          Collections.indexOfSubList(heard, greeting) == 0,
          "R2",
          () -> this + " did not get " + greeting + " on joining");
      checkCopy(at);
      greeting = List.of();
    }
  }

  @Override
  public void signal(MessageFields args) {
    if (args.count(0) != 0) {
      story.shown(story.step(args.get(0)), this);
    }
  }

  @Override
  public void forgotten() {
    story.world.trace.note(page, "IS FORGOTTEN by", room);
    story.require(
        membership.isLeaving() || story.stage.excuses.hadOutage(),
        "R5",
        () -> this + " lost its seat, though its session goes on");
  }

  @Override
  public void ended(String code) {
    story.world.trace.note(page, "is out of", room, "with", code);
    boolean hasCause =
        switch (code) {
          case "evicted" -> story.anyStored(room, step -> page.id().equals(step.evicts));
          case "deleted" -> story.anyStored(room, step -> step.deletes);
          case "not_member" -> membership.isLeaving() || !story.stage.excuses.isStrict();
          case "full" -> true;
          default -> !story.stage.excuses.isStrict();
        };
    story.require(hasCause, "R5", () -> this + " ended with " + code);
    onEnd.run();
  }

  /** What a handler did arrives before its caller's reply. */
  void replied(HandlerRecord step) {
    boolean isVisible = step.writes() || (!atState && !step.messagesFor(page.id()).isEmpty());
    story.require(
        !isVisible
            || membership.isLeaving()
            || story.mayFork()
            || !membership.hasState()
            || at.number >= step.number,
        "R2",
        () -> this + " got the reply of " + step + " while at " + at);
  }

  /** The steps of a list of posts, which must have no gap. */
  List<Integer> read(MessageFields posts) {
    List<Integer> steps = new ArrayList<>();
    for (int i = 0; i < posts.size(); i++) {
      HandlerRecord step = story.step(posts.pick(i, "args").fields(0).get(0));
      story.shown(step, this);
      steps.add(step.number);
      story.require(
          endsWith(step.posts, steps),
          "R2",
          () -> this + " got the posts " + steps + " of " + step.posts);
    }
    return steps;
  }

  private void checkBacklog(MessageFields history, @Nullable HandlerRecord upTo) {
    List<Integer> all = upTo == null ? List.of() : upTo.posts;
    List<Integer> got = read(history.fields(1));
    long wanted = Math.min(all.size(), lastPost < 0 ? backlog : history.count(0) - lastPost);
    boolean isDeleted = story.anyStored(room, step -> step.deletes && step.since(upTo) != null);
    boolean mayLack = isDeleted || history.flag(2) || story.plan.options.getHistorySize() < 100;
    story.require(
        story.mayFork() || (endsWith(all, got) && (got.size() >= wanted || mayLack)),
        "R2",
        () -> this + " wanted " + wanted + " posts of " + all + ", and got " + got);
    lastPost = history.count(0);
  }

  private void follow(HandlerRecord step, List<String> heard) {
    story.shown(step, this);
    checkCopy(step);
    List<HandlerRecord> path = step.since(at);
    boolean isNext =
        path != null
            && !path.isEmpty()
            && path.subList(0, path.size() - 1).stream()
                .noneMatch(it -> it.writes() || (!atState && !it.messagesFor(page.id()).isEmpty()));
    story.require(isNext, "R2", () -> this + " went from " + at + " to " + step);
    story.require(
        heard.equals(step.messagesFor(page.id())),
        "R2",
        () -> this + " heard " + heard + " of " + step + ", not " + step.messagesFor(page.id()));
    moveTo(step, false);
  }

  private void checkCopy(HandlerRecord step) {
    Map<String, ?> values = membership.replica.values();
    story.require(
        values.equals(step.shared), "R2", () -> this + " has " + values + ", not " + step.shared);
  }

  private void moveTo(HandlerRecord step, boolean byState) {
    at = step;
    atState = byState;
    heardAt = story.world.scheduler.millis();
  }

  private List<String> messagesOf(List<HandlerRecord> steps) {
    return steps.stream().flatMap(step -> step.messagesFor(page.id()).stream()).toList();
  }

  private @Nullable HandlerRecord shownHead() {
    return story.step(membership.replica.values().get(CheckingRoom.HEAD));
  }

  private static boolean endsWith(List<Integer> all, List<Integer> end) {
    return all.subList(Math.max(0, all.size() - end.size()), all.size()).equals(end);
  }

  @Override
  public String toString() {
    return page + " in " + room;
  }
}
