package io.nowbridge.sim.room;

import io.nowbridge.impl.wire.MessageFields;
import io.nowbridge.sim.check.TightLimit;
import io.nowbridge.sim.page.Page;
import io.nowbridge.sim.page.PageEvents;
import io.nowbridge.sim.page.PageRoom;
import io.nowbridge.sim.workload.WorkloadContext;
import io.nowbridge.sim.world.SeededRandom;
import io.vertx.core.buffer.Buffer;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Consumer;
import java.util.function.Supplier;

/** A page that keeps its memberships of rooms through reconnects, reloads and lost sessions. */
public abstract class RoomPage<V extends RoomPage.View> implements PageEvents {
  /** What checks one membership. */
  public interface View {
    PageRoom membership();
  }

  public final Page page;
  public final Map<String, V> rooms = new TreeMap<>();

  protected final SeededRandom random;
  protected int sessionsEnded;

  private final RoomRunBase run;
  private final boolean isCompact;
  private long lastNumber;

  protected RoomPage(RoomRunBase run) {
    this.run = run;
    this.random = run.random;
    this.isCompact = random.percent(70);
    WorkloadContext context = run.context;
    page = new Page(run.world, "page" + (context.pages.size() + 1), context::balance, this);
    context.pages.add(page);
  }

  protected abstract String pickRoom();

  protected abstract V newView(String room, Supplier<Long> numbers, Runnable onEnd);

  protected abstract void actIn(String room);

  void act() {
    String room = pickRoom();
    if (page.isClosed()) {
      return;
    }
    if (!rooms.containsKey(room)) {
      join(room);
    } else if (!membership(room).isLeaving()) {
      actIn(room);
    }
  }

  private void join(String room) {
    rooms.put(room, newView(room, () -> ++lastNumber, () -> ended(room)));
    if (isCompact) {
      membership(room).useCompactTurns();
    }
  }

  /** The new page joins the rooms of the old one, whose session may still be a member. */
  void reload() {
    List<String> joined = List.copyOf(rooms.keySet());
    reloadWithoutRooms();
    joined.forEach(this::join);
  }

  /** The session goes on, and stays in its rooms as a member that is away. */
  void reloadWithoutRooms() {
    sessionsEnded++;
    page.reload();
    memberships().forEach(PageRoom::close);
  }

  public void close() {
    sessionsEnded++;
    page.close();
    memberships().forEach(PageRoom::close);
  }

  protected void leave(String room) {
    run.world.trace.note(page, "leaves", room);
    membership(room).leave();
  }

  private void ended(String room) {
    rooms.remove(room);
    if (!run.context.resting && random.percent(50)) {
      run.world.scheduler.after(0, this::act);
    }
  }

  public PageRoom membership(String room) {
    return rooms.get(room).membership();
  }

  private List<PageRoom> memberships() {
    return rooms.values().stream().map(View::membership).toList();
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
    if (message.get(1) instanceof Number alias) {
      memberships().stream()
          .filter(membership -> membership.hasAlias(alias.longValue()))
          .findFirst()
          .ifPresent(it -> deliver(it, it::receiveCompact, message, 2));
    } else if (rooms.containsKey(message.text(2))) {
      PageRoom membership = membership(message.text(2));
      deliver(membership, membership::receive, message, 3);
    }
  }

  private void deliver(
      PageRoom to, Consumer<MessageFields> reader, MessageFields message, int from) {
    reader.accept(new MessageFields(message.items().subList(from, message.size())));
    if (!run.context.resting && random.percent(run.plan.cutPercent)) {
      to.loseSocket();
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
