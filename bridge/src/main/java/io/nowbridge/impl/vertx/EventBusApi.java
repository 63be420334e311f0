package io.nowbridge.impl.vertx;

import io.nowbridge.NowException;
import io.nowbridge.NowOptions;
import io.nowbridge.impl.api.ExternalCaller;
import io.nowbridge.impl.config.JsonSetting;
import io.nowbridge.impl.node.Node;
import io.nowbridge.impl.typed.EventBusFunction;
import io.nowbridge.impl.value.CallResults;
import io.nowbridge.impl.wire.ErrorCodes;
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
final class EventBusApi {
  private static final Set<String> KEYS = Set.of("group", "client", "path", "args", "exclude");
  private static final int FAILURE_CODE = -1;

  private EventBusApi() {}

  /** Call on the node's context. */
  static Future<Void> listen(Vertx vertx, Node node, ExternalCaller externalCaller) {
    assert node.infrastructure.nodeContext.machine().nodeLoop().isCurrent();
    String name = node.infrastructure.nodeContext.options().getName();
    String address =
        name.equals(new NowOptions().getName()) ? "nowbridge.send" : "nowbridge." + name + ".send";
    MessageConsumer<Object> consumer =
        vertx.eventBus().consumer(address, message -> received(externalCaller, message));
    node.lifecycle.beforeStop(consumer::unregister);
    return consumer.completion();
  }

  private static void received(
      ExternalCaller externalCaller, io.vertx.core.eventbus.Message<Object> message) {
    CallResults.attempt(() -> perform(externalCaller, message))
        .onSuccess(message::reply)
        .onFailure(
            failure -> {
              NowException error = CallResults.toError(failure, message.address());
              String text = error.code() + ": " + error.getMessage();
              if (message.replyAddress() == null) {
                LoggerFactory.getLogger(EventBusApi.class)
                    .warn(
                        "Dropped a message to "
                            + message.address()
                            + ": "
                            + ErrorCodes.quote(text));
              }
              message.fail(FAILURE_CODE, text);
            });
  }

  private static Future<@Nullable Object> perform(
      ExternalCaller externalCaller, io.vertx.core.eventbus.Message<Object> message) {
    if (!message.isSend()) {
      throw ErrorCodes.badArgument(
          "Use send or request: with publish, every node would pass it on");
    }
    if (!(message.body() instanceof JsonObject json) || !KEYS.containsAll(json.fieldNames())) {
      throw ErrorCodes.badArgument(
          "The body must be a JsonObject with group or client, path, args and exclude");
    }
    try {
      String group = new JsonSetting("group", json.getValue("group")).optionalText();
      String client = new JsonSetting("client", json.getValue("client")).optionalText();
      Path path = Path.parseWritable(new JsonSetting("path", json.getValue("path")).text());
      List<String> excluded =
          new JsonSetting("exclude", json.getValue("exclude", new JsonArray())).texts();
      if (!(json.getValue("args", new JsonArray()) instanceof JsonArray list)) {
        throw ErrorCodes.badArgument("args must be an array");
      }
      Object[] args = list.stream().toArray();
      if (group != null && client == null) {
        return externalCaller.send(group, excluded, path, args).mapEmpty();
      }
      if (client == null || group != null) {
        throw ErrorCodes.badArgument("Name either a group or a client");
      }
      return externalCaller
          .call(client, path, args, message.replyAddress() != null)
          .map(EventBusFunction::plainJson);
    } catch (IllegalArgumentException e) {
      throw ErrorCodes.badArgument(Objects.toString(e.getMessage()).replace("The option ", ""));
    }
  }
}
