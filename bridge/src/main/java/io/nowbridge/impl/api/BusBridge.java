package io.nowbridge.impl.api;

import io.nowbridge.NowException;
import io.nowbridge.NowOptions;
import io.nowbridge.impl.call.Forwarder;
import io.nowbridge.impl.cluster.Entry;
import io.nowbridge.impl.config.Setting;
import io.nowbridge.impl.node.Node;
import io.nowbridge.impl.value.Results;
import io.nowbridge.impl.wire.Encoded;
import io.nowbridge.impl.wire.Errors;
import io.nowbridge.impl.wire.Path;
import io.vertx.core.Future;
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
  static Future<Void> listen(Node node) {
    String name = node.options().getName();
    String address =
        name.equals(new NowOptions().getName()) ? "nowbridge.send" : "nowbridge." + name + ".send";
    MessageConsumer<Object> consumer =
        node.lock
            .context()
            .owner()
            .eventBus()
            .consumer(address, message -> received(node, message));
    node.lifecycle.beforeStop(consumer::unregister);
    return consumer.completion();
  }

  private static void received(Node node, io.vertx.core.eventbus.Message<Object> message) {
    Results.attempt(() -> perform(node, message))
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
      Node node, io.vertx.core.eventbus.Message<Object> message) {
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
      Encoded args = node.encodeArgs(list.stream().toArray());
      if (group != null && client == null) {
        Audience audience = Audience.of(group).without(excluded);
        return node.change(() -> audience.send(node, path, args)).mapEmpty();
      }
      if (client == null || group != null) {
        throw Errors.badArgument("Name either a group or a client");
      }
      return callClient(node, client, path, args, message.replyAddress() != null);
    } catch (IllegalArgumentException e) {
      throw Errors.badArgument(Objects.toString(e.getMessage()).replace("The option ", ""));
    }
  }

  private static Future<@Nullable Object> callClient(
      Node node, String client, Path path, Encoded args, boolean wantsResult) {
    long timeout = node.timeout(0);
    if (!wantsResult) {
      node.lock.run(
          () -> node.entries.ask(Entry.Kind.CALL, client, timeout, null, path, args, timeout));
      return Future.succeededFuture();
    }
    return node.awaitTree(
        answer -> node.entries.ask(Entry.Kind.CALL, client, timeout, answer, path, args, timeout),
        tree -> Forwarder.plainJson(node.values().fromTree(tree, Object.class)));
  }
}
