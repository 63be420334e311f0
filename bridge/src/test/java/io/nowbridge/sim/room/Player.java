package io.nowbridge.sim.room;

import io.nowbridge.impl.wire.Fields;
import io.nowbridge.sim.page.Page;
import io.nowbridge.sim.page.PageEvents;
import io.nowbridge.sim.page.PageRoom;
import io.nowbridge.sim.workload.Menu;
import io.nowbridge.sim.workload.Stage;
import io.nowbridge.sim.world.Dice;
import io.vertx.core.Future;
import io.vertx.core.buffer.Buffer;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Consumer;

/** The script of one page. */
final class Player implements PageEvents {
  final Page page;
  final Map<String, Witness> rooms = new TreeMap<>();

  private final Story story;
  private final Dice dice;
  private final Menu<Consumer<String>> menu;
  private long lastNumber;
  private int sessionsEnded;

  Player(Story story, Menu<String> deeds) {
    this.story = story;
    this.dice = story.dice;
    Stage stage = story.stage;
    page = new Page(story.world, "page" + (stage.pages.size() + 1), stage::balance, this);
    menu =
        new Menu<Consumer<String>>(dice)
            .always(20, room -> call(room, deeds.pick()))
            .maybe(1, this::leave)
            .maybe(1, room -> history(room, dice.between(1, 8)))
            .maybe(1, room -> membership(room).ask("call", List.of("point"), List.of()))
            .maybe(2, room -> membership(room).setPresence(story.nextRequest()));
    stage.pages.add(page);
    page.connect();
  }

  void act() {
    String room = RoomPlan.IDS.get(dice.percent(60) ? 0 : dice.percent(85) ? 1 : 2);
    if (page.isClosed()) {
      return;
    }
    if (!rooms.containsKey(room)) {
      rooms.put(room, new Witness(story, page, room, () -> ++lastNumber, () -> ended(room)));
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
    Witness witness = rooms.get(room);
    return membership(room)
        .ask("history", null, limit)
        .map(answer -> witness.read(new Fields(List.of(answer)).pick(0, "items").fields(0)));
  }

  private void call(String room, String what) {
    Witness witness = rooms.get(room);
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
    if (!story.stage.resting && dice.percent(50)) {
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
  public void room(Fields message) {
    Witness witness = rooms.get(message.text(2));
    if (witness != null) {
      witness.membership.receive(new Fields(message.items().subList(3, message.size())));
      if (!story.stage.resting && dice.percent(story.plan.tearPercent)) {
        witness.membership.loseSocket();
      }
    }
  }

  @Override
  public void takeInto(Buffer data) {
    memberships().forEach(membership -> membership.takeInto(data));
  }
}
