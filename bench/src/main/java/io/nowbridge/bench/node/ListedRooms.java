package io.nowbridge.bench.node;

import static io.nowbridge.bench.node.NowBridgeNode.number;

import io.nowbridge.Call;
import io.nowbridge.NowServer;
import io.nowbridge.Remote;
import io.nowbridge.Room;
import io.nowbridge.RoomLogic;
import io.nowbridge.RoomOptions;
import io.vertx.core.Future;
import java.util.Map;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Numbered rooms of four places that list themselves, each with one of ten modes. */
public final class ListedRooms {
  public static final String TYPE = "listed";
  public static final int MODES = 10;

  private static final int PAGE = 1_000;

  public record Listed(Room room) implements RoomLogic {
    @Override
    public void onJoin(Call join) {}

    @Remote
    public void open(int number) {
      room.list(Map.of("mode", number % MODES, "number", number));
    }
  }

  private final NowServer server;

  ListedRooms(NowServer server) {
    this.server = server;
  }

  /** Ids sort as their numbers do. */
  public static String id(int number) {
    return "room-" + (1_000_000 + number);
  }

  Future<?> offer() {
    // Idle rooms leave memory early, so that the listings have maxRoomMemory to themselves.
    RoomOptions options =
        new RoomOptions().setMatchBy("mode").setMaxMembers(4).setIdleTimeout(2_000);
    return Future.all(
        server.rooms(TYPE, Listed::new, options),
        server.everyone().now().define("listRooms", call -> open(number(call, 0), number(call, 1))),
        server.everyone().now().define("countListed", call -> count(null, 0)));
  }

  private Future<Void> open(int first, int count) {
    return Future.all(
            IntStream.range(first, first + count)
                .mapToObj(number -> server.room(TYPE, id(number)).call("open", Void.class, number))
                .toList())
        .mapEmpty();
  }

  private Future<Integer> count(@Nullable String after, int before) {
    return server
        .findRooms(TYPE, Map.of(), after, PAGE)
        .compose(
            page ->
                page.size() < PAGE
                    ? Future.succeededFuture(before + page.size())
                    : count(page.get(PAGE - 1).id(), before + PAGE));
  }
}
