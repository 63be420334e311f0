package io.nowbridge.sim.room;

import io.nowbridge.Call;
import io.nowbridge.NowException;
import io.nowbridge.NowServer;
import io.nowbridge.impl.store.RoomStore;
import io.nowbridge.sim.workload.WeightedChoice;
import io.nowbridge.sim.world.SimNode;
import io.nowbridge.sim.world.SimVerticle;
import io.vertx.core.Future;
import java.util.function.Supplier;

/** The application of the run that checks R1 to R6. */
final class RoomTraffic extends RoomWorkload<RoomPageScript> {
  private final RoomRunContext run;

  private final SimRoomStorage storage;
  private final WeightedChoice<String> actions;

  RoomTraffic(RoomRunContext run, SimRoomStorage storage) {
    super(run);
    this.run = run;
    this.storage = storage;
    actions =
        new WeightedChoice<String>(random)
            .always(40, "play")
            .maybe(4, "whisper")
            .maybe(4, "throw")
            .maybe(2, "trespass")
            .maybe(1, "overflow")
            .maybe(3, "schedule")
            .maybe(2, "evict")
            .maybe(1, "delete");
  }

  @Override
  public RoomStore roomStore(SimNode node) {
    return new SimRoomStore(run, storage, node);
  }

  @Override
  public Future<?> start(SimVerticle verticle) {
    NowServer server = verticle.server();
    server.onDisconnect(client -> context.history.disconnected(verticle, client.id()));
    if (context.plan.intercepts) {
      server.intercept((call, next) -> intercept(verticle, call, next));
    }
    return server
        .rooms(RoomPlan.TYPE, room -> new CheckingRoom(run, verticle, room), run.plan.options)
        .onSuccess(done -> context.verticles.add(verticle));
  }

  @Override
  protected RoomPageScript openPage() {
    return new RoomPageScript(run, actions);
  }

  @Override
  protected void actOnServer() {
    String room = random.pick(RoomPlan.IDS);
    onServer(
        verticle -> {
          Future<HandlerRecord> last;
          do {
            last = run.calls.fromServer(verticle, room, actions.pick());
          } while (random.percent(40));
          return last;
        });
  }

  /** Holds up calls and their answers, and refuses the calls that were made to be refused. */
  private Future<Object> intercept(SimVerticle verticle, Call call, Supplier<Future<Object>> next) {
    boolean refuses = call.path().equals("act") && call.arg(1, String.class).equals("trespass");
    return pause(verticle, 40)
        .compose(
            done ->
                refuses
                    ? Future.failedFuture(
                        new NowException("forbidden", "The interceptor's refusal"))
                    : next.get())
        .eventually(() -> pause(verticle, 15));
  }

  private Future<Void> pause(SimVerticle verticle, int percent) {
    return random.percent(percent)
        ? verticle.pause(random.spread(1, 200))
        : Future.succeededFuture();
  }
}
