package io.nowbridge.impl.vertx;

import io.nowbridge.NowException;
import io.nowbridge.NowOptions;
import io.nowbridge.impl.api.Outsider;
import io.nowbridge.impl.config.Setting;
import io.nowbridge.impl.node.Node;
import io.nowbridge.impl.typed.Forwarder;
import io.nowbridge.impl.value.Results;
import io.nowbridge.impl.wire.Errors;
import io.nowbridge.impl.wire.Path;
import io.vertx.core.Future;
import io.vertx.core.Vertx;
import io.vertx.core.eventbus.MessageConsumer;
import io.vertx.core.internal.logging.LoggerFactory;
import io.vertx.core.json.JsonArray;
import io.vertx.core.json.JsonObject;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** The address at which any verticle can call a group or a client with plain JSON. */
final class BusBridge {
  private static final Set<String> KEYS = Set.of("group", "client", "path", "args", "exclude");
  private static final int FAILURE_CODE = -1;

  private BusBridge() {}

  /** Call on the node's context. */
  static Future<Void> listen(Vertx vertx, Node node, Outsider outsider) {
    String name = node.ground.basics.options().getName();
    String address =
        name.equals(new NowOptions().getName()) ? "nowbridge.send" : "nowbridge." + name + ".send";
    MessageConsumer<Object> consumer =
        vertx.eventBus().consumer(address, message -> received(outsider, message));
    node.lifecycle.beforeStop(consumer::unregister);
    return consumer.completion();
  }

  private static void received(Outsider outsider, io.vertx.core.eventbus.Message<Object> message) {
    Results.attempt(() -> perform(outsider, message))
        .onSuccess(message::reply)
        .onFailure(
            failure -> {
              NowException error = Results.toError(failure, message.address());
              String text = error.code() + ": " + error.getMessage();
              if (message.replyAddress() == null) {
                LoggerFactory.getLogger(BusBridge.class)
                    .warn("Dropped a message to " + message.address() + ": " + Errors.quote(text));
              }
              message.fail(FAILURE_CODE, text);
            });
  }

  private static Future<@Nullable Object> perform(
      Outsider outsider, io.vertx.core.eventbus.Message<Object> message) {
    if (!message.isSend()) {
      throw Errors.badArgument("Use send or request: with publish, every node would pass it on");
    }
    if (!(message.body() instanceof JsonObject json) || !KEYS.containsAll(json.fieldNames())) {
      throw Errors.badArgument(
          "The body must be a JsonObject with group or client, path, args and exclude");
    }
    try {
      String group = new Setting("group", json.getValue("group")).optionalText();
      String client = new Setting("client", json.getValue("client")).optionalText();
      Path path = Path.parseWritable(new Setting("path", json.getValue("path")).text());
      List<String> excluded =
          new Setting("exclude", json.getValue("exclude", new JsonArray())).texts();
      if (!(json.getValue("args", new JsonArray()) instanceof JsonArray list)) {
        throw Errors.badArgument("args must be an array");
      }
      Object[] args = list.stream().toArray();
      if (group != null && client == null) {
        return outsider.send(group, excluded, path, args).mapEmpty();
      }
      if (client == null || group != null) {
        throw Errors.badArgument("Name either a group or a client");
      }
      return outsider
          .call(client, path, args, message.replyAddress() != null)
          .map(Forwarder::plainJson);
    } catch (IllegalArgumentException e) {
      throw Errors.badArgument(Objects.toString(e.getMessage()).replace("The option ", ""));
    }
  }
}
