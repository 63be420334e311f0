package io.nowbridge.sim.room;

import io.nowbridge.impl.wire.MessageFields;
import io.nowbridge.sim.check.TightLimit;
import io.nowbridge.sim.page.Page;
import io.nowbridge.sim.page.PageEvents;
import io.nowbridge.sim.page.PageRoom;
import io.nowbridge.sim.workload.WeightedChoice;
import io.nowbridge.sim.workload.WorkloadContext;
import io.nowbridge.sim.world.SeededRandom;
import io.vertx.core.Future;
import io.vertx.core.buffer.Buffer;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Consumer;

/** The script of one page. */
final class RoomPageScript implements PageEvents {
  final Page page;
  final Map<String, MemberViewCheck> rooms = new TreeMap<>();

  private final RoomRunContext run;
  private final SeededRandom random;
  private final WeightedChoice<Consumer<String>> choices;
  private long lastNumber;
  private int sessionsEnded;

  RoomPageScript(RoomRunContext run, WeightedChoice<String> actions) {
    this.run = run;
    this.random = run.random;
    WorkloadContext context = run.context;
    page = new Page(run.world, "page" + (context.pages.size() + 1), context::balance, this);
    choices =
        new WeightedChoice<Consumer<String>>(random)
            .always(20, room -> call(room, actions.pick()))
            .maybe(1, this::leave)
            .maybe(1, room -> history(room, random.between(1, 8)))
            .maybe(1, room -> membership(room).ask("call", List.of("point"), List.of()))
            .maybe(2, room -> membership(room).setPresence(run.nextRequest()));
    context.pages.add(page);
    page.connect();
  }

  void act() {
    String room = RoomPlan.IDS.get(random.percent(60) ? 0 : random.percent(85) ? 1 : 2);
    if (page.isClosed()) {
      return;
    }
    if (!rooms.containsKey(room)) {
      join(room);
    } else if (!membership(room).isLeaving()) {
      choices.pick().accept(room);
    }
  }

  private void join(String room) {
    rooms.put(room, new MemberViewCheck(run, page, room, () -> ++lastNumber, () -> ended(room)));
  }

  /** The new page joins the rooms of the old one, whose session may still be a member. */
  void reload() {
    List<String> joined = List.copyOf(rooms.keySet());
    sessionsEnded++;
    page.reload();
    memberships().forEach(PageRoom::close);
    joined.forEach(this::join);
  }

  void close() {
    sessionsEnded++;
    page.close();
    memberships().forEach(PageRoom::close);
  }

  Future<List<Integer>> history(String room, int limit) {
    MemberViewCheck view = rooms.get(room);
    return membership(room)
        .ask("history", null, limit)
        .map(answer -> view.read(new MessageFields(List.of(answer)).pick(0, "items").fields(0)));
  }

  private void call(String room, String what) {
    MemberViewCheck view = rooms.get(room);
    int session = sessionsEnded;
    int forgettings = view.forgettings();
    run.calls
        .make(
            page,
            view::explains,
            room,
            what,
            () -> session != sessionsEnded || view.forgettings() != forgettings,
            number -> membership(room).ask("call", List.of("act"), List.of(number, what)))
        .onSuccess(view::replied);
  }

  private void leave(String room) {
    run.world.trace.note(page, "leaves", room);
    membership(room).leave();
  }

  private void ended(String room) {
    rooms.remove(room);
    if (!run.context.resting && random.percent(50)) {
      run.world.scheduler.after(0, this::act);
    }
  }

  private PageRoom membership(String room) {
    return rooms.get(room).membership;
  }

  private List<PageRoom> memberships() {
    return rooms.values().stream().map(view -> view.membership).toList();
  }

  @Override
  public void welcomed(String id, boolean resumed) {
    memberships().forEach(PageRoom::detach);
  }

  @Override
  public void lost() {
    sessionsEnded++;
    memberships().forEach(PageRoom::restart);
  }

  @Override
  public void stopped(String code) {
    run.require(false, "G5", () -> page + " was closed for good with " + code);
  }

  @Override
  public void room(MessageFields message) {
    MemberViewCheck view = rooms.get(message.text(2));
    if (view != null) {
      view.membership.receive(new MessageFields(message.items().subList(3, message.size())));
      if (!run.context.resting && random.percent(run.plan.cutPercent)) {
        view.membership.loseSocket();
      }
    }
  }

  @Override
  public void takeInto(Buffer data) {
    List<PageRoom> inOrder = new ArrayList<>(memberships());
    // Clients attach before they join. Only the limit needs that, so other runs try any order.
    if (run.context.exceptions.isTight(TightLimit.ROOMS_PER_CLIENT)) {
      inOrder.sort(Comparator.comparing(membership -> !membership.hasState()));
    }
    inOrder.forEach(membership -> membership.takeInto(data));
  }
}
