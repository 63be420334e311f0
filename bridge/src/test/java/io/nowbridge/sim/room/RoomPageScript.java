package io.nowbridge.sim.room;

import io.nowbridge.impl.wire.MessageFields;
import io.nowbridge.sim.page.Page;
import io.nowbridge.sim.page.PageEvents;
import io.nowbridge.sim.page.PageRoom;
import io.nowbridge.sim.workload.WeightedChoice;
import io.nowbridge.sim.workload.WorkloadContext;
import io.nowbridge.sim.world.SeededRandom;
import io.vertx.core.Future;
import io.vertx.core.buffer.Buffer;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Consumer;

/** The script of one page. */
final class RoomPageScript implements PageEvents {
  final Page page;
  final Map<String, MemberViewCheck> rooms = new TreeMap<>();

  private final RoomRunContext story;
  private final SeededRandom random;
  private final WeightedChoice<Consumer<String>> menu;
  private long lastNumber;
  private int sessionsEnded;

  RoomPageScript(RoomRunContext story, WeightedChoice<String> deeds) {
    this.story = story;
    this.random = story.random;
    WorkloadContext stage = story.stage;
    page = new Page(story.world, "page" + (stage.pages.size() + 1), stage::balance, this);
    menu =
        new WeightedChoice<Consumer<String>>(random)
            .always(20, room -> call(room, deeds.pick()))
            .maybe(1, this::leave)
            .maybe(1, room -> history(room, random.between(1, 8)))
            .maybe(1, room -> membership(room).ask("call", List.of("point"), List.of()))
            .maybe(2, room -> membership(room).setPresence(story.nextRequest()));
    stage.pages.add(page);
    page.connect();
  }

  void act() {
    String room = RoomPlan.IDS.get(random.percent(60) ? 0 : random.percent(85) ? 1 : 2);
    if (page.isClosed()) {
      return;
    }
    if (!rooms.containsKey(room)) {
      rooms.put(
          room, new MemberViewCheck(story, page, room, () -> ++lastNumber, () -> ended(room)));
    } else if (!membership(room).isLeaving()) {
      menu.pick().accept(room);
    }
  }

  void close() {
    sessionsEnded++;
    page.close();
    memberships().forEach(PageRoom::close);
  }

  Future<List<Integer>> history(String room, int limit) {
    MemberViewCheck witness = rooms.get(room);
    return membership(room)
        .ask("history", null, limit)
        .map(answer -> witness.read(new MessageFields(List.of(answer)).pick(0, "items").fields(0)));
  }

  private void call(String room, String what) {
    MemberViewCheck witness = rooms.get(room);
    int session = sessionsEnded;
    story
        .calls
        .make(
            page,
            room,
            what,
            () -> session != sessionsEnded,
            number -> membership(room).ask("call", List.of("act"), List.of(number, what)))
        .onSuccess(witness::replied);
  }

  private void leave(String room) {
    story.world.trace.note(page, "leaves", room);
    membership(room).leave();
  }

  private void ended(String room) {
    rooms.remove(room);
    if (!story.stage.resting && random.percent(50)) {
      story.world.scheduler.after(0, this::act);
    }
  }

  private PageRoom membership(String room) {
    return rooms.get(room).membership;
  }

  private List<PageRoom> memberships() {
    return rooms.values().stream().map(witness -> witness.membership).toList();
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
    story.require(false, "G5", () -> page + " was closed for good with " + code);
  }

  @Override
  public void room(MessageFields message) {
    MemberViewCheck witness = rooms.get(message.text(2));
    if (witness != null) {
      witness.membership.receive(new MessageFields(message.items().subList(3, message.size())));
      if (!story.stage.resting && random.percent(story.plan.tearPercent)) {
        witness.membership.loseSocket();
      }
    }
  }

  @Override
  public void takeInto(Buffer data) {
    memberships().forEach(membership -> membership.takeInto(data));
  }
}
