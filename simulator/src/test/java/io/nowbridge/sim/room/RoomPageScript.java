package io.nowbridge.sim.room;

import io.nowbridge.impl.wire.MessageFields;
import io.nowbridge.sim.workload.WeightedChoice;
import io.vertx.core.Future;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.Supplier;

/** The script of one page. */
final class RoomPageScript extends RoomPage<MemberViewCheck> {

  private final RoomRunContext run;

  private final WeightedChoice<Consumer<String>> choices;

  RoomPageScript(RoomRunContext run, WeightedChoice<String> actions) {
    super(run);
    this.run = run;
    choices =
        new WeightedChoice<Consumer<String>>(random)
            .always(20, room -> call(room, actions.pick()))
            .maybe(1, this::leave)
            .maybe(1, room -> history(room, random.between(1, 8)))
            .maybe(1, room -> membership(room).ask("call", List.of("point"), List.of()))
            .maybe(2, room -> membership(room).setPresence(run.nextRequest()));

    page.connect();
  }

  @Override
  protected String pickRoom() {
    return RoomPlan.IDS.get(random.percent(60) ? 0 : random.percent(85) ? 1 : 2);
  }

  @Override
  protected MemberViewCheck newView(String room, Supplier<Long> numbers, Runnable onEnd) {
    return new MemberViewCheck(run, page, room, numbers, onEnd);
  }

  @Override
  protected void actIn(String room) {
    choices.pick().accept(room);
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
}
