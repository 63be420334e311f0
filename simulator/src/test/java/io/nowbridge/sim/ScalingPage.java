package io.nowbridge.sim;

import io.nowbridge.impl.wire.MessageFields;
import io.nowbridge.sim.page.Page;
import io.nowbridge.sim.page.PageEvents;
import io.nowbridge.sim.page.PageRoom;
import io.nowbridge.sim.world.SimNode;
import io.vertx.core.Future;
import io.vertx.core.buffer.Buffer;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** A page of {@link Scaling}, in its team's group and room. */
final class ScalingPage implements PageEvents, PageRoom.Listener {
  static final String ROOM_TYPE = "chat";

  private final ScriptedCluster scene;
  private final SimNode node;
  private final String team;
  private final Page page;
  private final PageRoom room;
  private @Nullable Page visitor;
  private long requests;
  private int acts;

  ScalingPage(ScriptedCluster scene, SimNode node, String team) {
    this.scene = scene;
    this.node = node;
    this.team = team;
    page = new Page(scene.world, "page", () -> node.verticles().get(0), this);
    page.define("hear", args -> Future.succeededFuture());
    page.connect();
    room =
        new PageRoom(scene.world, page, List.of(ROOM_TYPE, team), Map.of(), () -> ++requests, this);
  }

  boolean isReady() {
    return page.isReady() && room.isAttached();
  }

  Future<?> join() {
    return call("add", team);
  }

  Future<?> act(Scaling.Traffic traffic) {
    acts++;
    return switch (traffic) {
      case IDLE -> Future.succeededFuture();
      case ROOMS -> room.ask("call", List.of("say"), List.of(page.id() + " " + acts));
      case GROUPS -> call("send", team);
      case VARIABLES -> call("set", team);
      case JOINS -> call(acts % 2 == 1 ? "add" : "remove", "beside " + team);
      case CONNECTS -> replaceVisitor();
    };
  }

  private Future<?> call(String what, String group) {
    return page.call(List.of("act"), what, group);
  }

  private Future<?> replaceVisitor() {
    if (visitor != null) {
      visitor.close();
    }
    visitor = scene.connect(node).page;
    return Future.succeededFuture();
  }

  @Override
  public void room(MessageFields message) {
    room.receive(new MessageFields(message.items().subList(3, message.size())));
  }

  @Override
  public void takeInto(Buffer data) {
    room.takeInto(data);
  }

  @Override
  public void turn(List<MessageFields> messages) {}

  @Override
  public void forgotten() {
    ended("forgotten");
  }

  @Override
  public void ended(String code) {
    throw new IllegalStateException("The page has lost its seat: " + code);
  }
}
