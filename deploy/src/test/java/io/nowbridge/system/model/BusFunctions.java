package io.nowbridge.system.model;

import io.nowbridge.NowServer;
import io.nowbridge.system.Operations;
import io.vertx.core.Future;
import io.vertx.core.Vertx;
import io.vertx.core.eventbus.DeliveryOptions;
import io.vertx.core.eventbus.EventBus;
import io.vertx.core.eventbus.Message;
import io.vertx.core.eventbus.MessageConsumer;
import io.vertx.core.json.JsonObject;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;

/** Plain event-bus code on both sides of the bridge. */
final class BusFunctions {
  private static final String SEND_ADDRESS = "nowbridge.send";
  private static final Map<String, MessageConsumer<?>> CONSUMERS = new ConcurrentHashMap<>();

  private BusFunctions() {}

  static Future<?> define(NowServer server, Operations operations, Vertx vertx) {
    EventBus bus = vertx.eventBus();
    DeliveryOptions local = new DeliveryOptions().setLocalOnly(true);
    operations.addVoid("busSend", op -> bus.send(SEND_ADDRESS, op.value(), local));
    operations.add("busRequest", op -> bus.request(SEND_ADDRESS, op.value()).map(Message::body));
    operations.add(
        "consume",
        op -> {
          MessageConsumer<?> consumer = bus.consumer(op.text("address"), BusFunctions::answer);
          CONSUMERS.put(op.text("address"), consumer);
          return consumer.completion();
        });
    operations.add("stopConsuming", op -> CONSUMERS.remove(op.text("address")).unregister());
    return server.everyone().now().forward("orders.place", "orders");
  }

  private static void answer(Message<Object> message) {
    if ("nothing".equals(message.body())) {
      message.fail(409, "Sold out");
    } else {
      message.reply(
          JsonObject.of("body", message.body(), "from", message.headers().get("clientId")));
    }
  }
}
