package io.nowbridge.sim.world;

import io.nowbridge.impl.link.MessageBus;
import io.vertx.core.buffer.Buffer;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.function.Consumer;

/** A host's end of the event bus: a connection to each other host, found through the store. */
final class SimBus implements MessageBus {
  final Set<SimBus> unreachable = new HashSet<>();

  private final SimWorld world;
  private final SimStore member;
  private final SimHost host;
  private final Map<SimBus, TcpStream> pipes = new LinkedHashMap<>();
  private Consumer<Buffer> receiver = batch -> {};

  SimBus(SimWorld world, SimStore member) {
    this.world = world;
    this.member = member;
    this.host = member.host;
  }

  @Override
  public CompletionStage<Void> listen(String node, Consumer<Buffer> newReceiver) {
    receiver = newReceiver;
    world.listeners.put(node, this);
    return CompletableFuture.runAsync(() -> {}, host.background::add);
  }

  @Override
  public void send(String node, Buffer batch) {
    SimBus to = world.listeners.get(node);
    FaultRates faultRates = world.faultRates;
    if (to == null
        || unreachable.contains(to)
        || to.member.unlisted
        || !member.members().contains(to.member.memberId())
        || world.random.percent(faultRates.busDropPercent)) {
      return;
    }
    byte[] bytes = batch.getBytes();
    Runnable arrival = () -> to.receive(host, bytes);
    pipes
        .computeIfAbsent(to, key -> new TcpStream(world))
        .carry(bytes.length, faultRates.busBytesPerMilli, faultRates.busLatencyMicros, arrival);
    if (world.random.percent(faultRates.busRepeatPercent)) {
      // As from a connection that was given up, and so out of order.
      world.scheduler.after(world.random.spread(1, 300), arrival);
    }
  }

  private void receive(SimHost from, byte[] bytes) {
    if (from.zone == host.zone && !host.isDead()) {
      world.trace.bytes(from, host, bytes);
      host.nodeLoop().execute(() -> receiver.accept(Buffer.buffer(bytes)));
    }
  }

  /** Closes some of the outgoing connections, with what they carry. Later batches open new ones. */
  void reset() {
    for (SimBus to : List.copyOf(pipes.keySet())) {
      if (world.random.percent(60)) {
        pipes.remove(to).sever();
      }
    }
  }

  @Override
  public CompletionStage<Void> close() {
    receiver = batch -> {};
    return CompletableFuture.runAsync(() -> {}, host.background::add);
  }

  @Override
  public String advertisedAddress() {
    return host.toString();
  }

  @Override
  public String addressOf(String node) {
    return "node." + node;
  }
}
