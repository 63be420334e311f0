package io.nowbridge.bench.node;

import static io.nowbridge.bench.node.NowBridgeNode.number;
import static java.util.Objects.requireNonNull;

import io.nowbridge.Call;
import io.nowbridge.NowServer;
import io.nowbridge.Remote;
import io.nowbridge.Room;
import io.nowbridge.RoomLogic;
import io.vertx.core.Future;
import io.vertx.core.Promise;
import io.vertx.core.eventbus.EventBus;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.ThreadLocalRandom;
import java.util.stream.IntStream;

/**
 * Runs chains of handlers through numbered rooms, linked by tells or by calls. Each handler adds 1
 * to its room's count, so the two kinds differ only in how the next handler is reached.
 */
final class TellChains {
  private static final String TYPE = "link";

  public record Link(Room room, EventBus bus) implements RoomLogic {
    @Override
    public void onJoin(Call join) {}

    @Remote
    public long increment() {
      return BenchRooms.Counter.addOne(room.hidden());
    }

    /**
     * Tells this room's partner, or if {@code among} is not 0, any other of that many rooms. The
     * last room of a chain sends the chain's number to the address.
     */
    @Remote
    public void pass(int left, int among, String address, int chain) {
      increment();
      if (left == 0) {
        room.afterCommit(() -> bus.send(address, chain));
        return;
      }
      int self = Integer.parseInt(room.id());
      int next =
          among == 0 ? self ^ 1 : (self + ThreadLocalRandom.current().nextInt(1, among)) % among;
      room.tell(TYPE, "" + next, "pass", left - 1, among, address, chain);
    }
  }

  private final NowServer server;
  private final String address = UUID.randomUUID().toString();
  private final Map<Integer, Promise<Void>> running = new HashMap<>();
  private int chains;

  TellChains(NowServer server) {
    this.server = server;
  }

  Future<?> offer(EventBus bus) {
    return Future.all(
        bus.<Integer>consumer(address, end -> requireNonNull(running.remove(end.body())).complete())
            .completion(),
        server.rooms(TYPE, room -> new Link(room, bus)),
        server
            .everyone()
            .now()
            .define("tellChain", call -> tells(number(call, 0), number(call, 1), number(call, 2))),
        server
            .everyone()
            .now()
            .define("callChain", call -> calls(number(call, 0), number(call, 1))),
        server
            .everyone()
            .now()
            .define("incrementLinks", call -> incrementAll(number(call, 0), number(call, 1))));
  }

  private Future<Void> tells(int first, int length, int among) {
    Promise<Void> ended = Promise.promise();
    running.put(++chains, ended);
    return server
        .room(TYPE, "" + first)
        .call("pass", Void.class, length, among, address, chains)
        .compose(started -> ended.future());
  }

  private Future<Long> calls(int first, int length) {
    return length == 1
        ? increment(first)
        : increment(first).compose(count -> calls(first ^ 1, length - 1));
  }

  /** Completes with the sum of the new counts. */
  private Future<Long> incrementAll(int first, int count) {
    List<Future<Long>> counts =
        IntStream.range(first, first + count).mapToObj(this::increment).toList();
    return Future.all(counts).map(all -> counts.stream().mapToLong(Future::result).sum());
  }

  private Future<Long> increment(int id) {
    return server.room(TYPE, "" + id).call("increment", Long.class);
  }
}
