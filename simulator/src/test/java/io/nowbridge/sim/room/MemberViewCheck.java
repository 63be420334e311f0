package io.nowbridge.sim.room;

import io.nowbridge.impl.wire.MessageFields;
import io.nowbridge.sim.check.GuaranteeExceptions;
import io.nowbridge.sim.check.TightLimit;
import io.nowbridge.sim.page.Page;
import io.nowbridge.sim.page.PageRoom;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** R2, R4 and R5, as one membership of one page sees them. */
final class MemberViewCheck implements PageRoom.Listener, RoomPage.View {
  /** A page that misses this much may be told {@code reset}. Clocks differ by some seconds. */
  private static final long TAIL_MILLIS = 55_000;

  final PageRoom membership;

  private final RoomRunContext run;
  private final Page page;
  private final String room;
  private final int request;
  private final int backlog;
  private final long joinedAt;
  private final Runnable onEnd;

  /** The last step of which the page has seen something. */
  private @Nullable HandlerRecord at;

  /** Whether that was a state, which does not show the steps that only sent. */
  private boolean atState;

  /** The messages since its onJoin began, which must follow the first state. */
  private List<String> greeting = List.of();

  private long lastPost = -1;
  private @Nullable String incarnation;
  private long heardAt;
  private int forgettings;

  MemberViewCheck(
      RoomRunContext run, Page page, String room, Supplier<Long> numbers, Runnable onEnd) {
    this.run = run;
    this.page = page;
    this.room = room;
    this.onEnd = onEnd;
    request = run.nextRequest();
    joinedAt = run.context.history.now();
    backlog = run.random.below(5);
    Map<String, Object> joining = Map.of("args", List.of(request), "history", backlog);
    membership =
        new PageRoom(run.world, page, List.of(RoomPlan.TYPE, room), joining, numbers, this);
    run.locality.involve(page, room);
    run.world.trace.note(page, "joins", room);
  }

  @Override
  public PageRoom membership() {
    return membership;
  }

  @Override
  public void state(boolean isReset, MessageFields history) {
    HandlerRecord head = shownHead();
    run.world.trace.note(page, isReset ? "IS RESET to" : "starts at", head);
    run.require(head != null, "R2", () -> this + " got an empty state");
    if (head == null) {
      return;
    }
    run.shown(head, this);
    checkCopy(head);
    run.require(
        !isReset || run.hasForked(room) || run.world.scheduler.millis() - heardAt > TAIL_MILLIS,
        "R5",
        () -> this + " was reset from " + at + " to " + head);
    HandlerRecord join = head.members.get(page.id());
    run.require(join != null, "R5", () -> this + " has a state, and no seat at " + head);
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
      sender = run.step((isPost ? post.fields(1) : message.fields(2)).get(0));
      run.shown(sender, this);
      heard.add(message.type() + " " + sender.number);
      if (isPost) {
        run.require(post.count(0) == ++lastPost, "R2", () -> this + " got the post " + post);
      }
    }
    run.world.trace.note(page, "sees", shownHead(), "and hears", heard);
    if (greeting.isEmpty()) {
      follow(sender != null ? sender : shownHead(), heard);
    } else {
      run.require(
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
      run.shown(run.step(args.get(0)), this);
    }
  }

  @Override
  public void forgotten() {
    run.world.trace.note(page, "IS FORGOTTEN by", room);
    forgettings++;
    run.require(
        membership.isLeaving() || mayHaveLostSeat(),
        "R5",
        () -> this + " lost its seat, though its session goes on");
  }

  @Override
  public void ended(String code) {
    run.world.trace.note(page, "is out of", room, "with", code);
    run.require(explains(code), "R5", () -> this + " ended with " + code);
    onEnd.run();
  }

  /** How often the room has turned out not to know the page, which then joined again. */
  int forgettings() {
    return forgettings;
  }

  /** Whether there is cause for this membership, and so for its calls, to end with a code. */
  boolean explains(String code) {
    GuaranteeExceptions exceptions = run.context.exceptions;
    return switch (code) {
      case "evicted" -> run.anyStored(room, step -> page.id().equals(step.evicts));
      case "deleted" -> run.anyStored(room, step -> step.deletes);
      case "not_member" -> membership.isLeaving() || mayHaveLostSeat();
      case "full" -> !membership.hasState() || run.hasForked(room);
      case "room_full" ->
          (!membership.hasState() || run.hasForked(room))
              && exceptions.isTight(TightLimit.ROOM_MEMBERS);
      default -> joinMayFail(code);
    };
  }

  /** A join fails as a call does, and the calls behind it fail with it. */
  private boolean joinMayFail(String code) {
    return !membership.hasState() && run.calls.explains(code, joinedAt, run.context.history.now());
  }

  /** G2: the other side of a partition may have ended its copy of the session. */
  private boolean mayHaveLostSeat() {
    return run.hasForked(room) || run.context.history.hasDisconnected(page.id());
  }

  /** What a handler did arrives before its caller's reply. */
  void replied(HandlerRecord step) {
    boolean isVisible = step.writes() || (!atState && !step.messagesFor(page.id()).isEmpty());
    run.require(
        !isVisible
            || membership.isLeaving()
            || run.hasForked(room)
            || !membership.hasState()
            || at.number >= step.number,
        "R2",
        () -> this + " got the reply of " + step + " while at " + at);
  }

  /** The steps of a list of posts, which must have no gap. */
  List<Integer> read(MessageFields posts) {
    List<Integer> steps = new ArrayList<>();
    for (int i = 0; i < posts.size(); i++) {
      HandlerRecord step = run.step(posts.pick(i, "args").fields(0).get(0));
      run.shown(step, this);
      steps.add(step.number);
      run.require(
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
    // A client fetches the rest itself if there are more, or if the room has been made anew.
    boolean isRenumbered = incarnation != null && !incarnation.equals(history.optionalText(3));
    incarnation = history.optionalText(3);
    boolean isDeleted = run.anyStored(room, step -> step.deletes && step.since(upTo) != null);
    boolean mayLack =
        isRenumbered || isDeleted || history.flag(2) || run.plan.options.getHistorySize() < 100;
    run.require(
        isRenumbered || run.hasForked(room) || history.count(0) >= lastPost,
        "R2",
        () -> this + " has had post " + lastPost + ", and the room is at " + history.count(0));
    run.require(
        run.hasForked(room) || (endsWith(all, got) && (got.size() >= wanted || mayLack)),
        "R2",
        () -> this + " wanted " + wanted + " posts of " + all + ", and got " + got);
    lastPost = history.count(0);
  }

  private void follow(HandlerRecord step, List<String> heard) {
    run.shown(step, this);
    checkCopy(step);
    List<HandlerRecord> path = step.since(at);
    boolean isNext =
        path != null
            && !path.isEmpty()
            && path.subList(0, path.size() - 1).stream()
                .noneMatch(it -> it.writes() || (!atState && !it.messagesFor(page.id()).isEmpty()));
    run.require(isNext, "R2", () -> this + " went from " + at + " to " + step);
    run.require(
        heard.equals(step.messagesFor(page.id())),
        "R2",
        () -> this + " heard " + heard + " of " + step + ", not " + step.messagesFor(page.id()));
    moveTo(step, false);
  }

  private void checkCopy(HandlerRecord step) {
    Map<String, ?> values = membership.replica.values();
    run.require(
        values.equals(step.shared), "R2", () -> this + " has " + values + ", not " + step.shared);
  }

  private void moveTo(HandlerRecord step, boolean byState) {
    at = step;
    atState = byState;
    heardAt = run.world.scheduler.millis();
  }

  private List<String> messagesOf(List<HandlerRecord> steps) {
    return steps.stream().flatMap(step -> step.messagesFor(page.id()).stream()).toList();
  }

  private @Nullable HandlerRecord shownHead() {
    return run.step(membership.replica.values().get(CheckingRoom.HEAD));
  }

  private static boolean endsWith(List<Integer> all, List<Integer> end) {
    return all.subList(Math.max(0, all.size() - end.size()), all.size()).equals(end);
  }

  @Override
  public String toString() {
    return page + " in " + room;
  }
}
