package io.nowbridge.system;

import io.nowbridge.Call;
import io.nowbridge.Group;
import io.nowbridge.Namespace;
import io.nowbridge.NowException;
import io.nowbridge.NowServer;
import io.vertx.core.Future;
import java.util.stream.IntStream;

/** The server functions that every page of a {@link ControlVerticle} has. */
final class PageFunctions {
  private PageFunctions() {}

  static Future<?> define(NowServer server, String node) {
    Namespace now = server.everyone().now();
    return Future.all(
        now.define("echo", call -> value(call, 0)),
        now.define("node", call -> node),
        now.define("join", call -> group(server, call).add(call.client().id())),
        now.define("leave", call -> group(server, call).remove(call.client().id())),
        now.define("read", call -> call.client().now().get(text(call, 0), Object.class)),
        now.define("write", call -> call.client().now().set(text(call, 0), value(call, 1))),
        now.define("setIn", call -> group(server, call).now().set(text(call, 1), value(call, 2))),
        now.define(
            "sendTo",
            call -> {
              group(server, call).now().send(text(call, 1), values(call, 2));
              return null;
            }),
        now.define(
            "callClient",
            call ->
                server
                    .client(text(call, 0))
                    .compose(
                        other -> other.now().call(text(call, 1), Object.class, values(call, 2)))),
        now.define(
            "fail",
            call -> {
              throw new NowException(text(call, 0), text(call, 1));
            }));
  }

  static String text(Call call, int index) {
    return call.arg(index, String.class);
  }

  static Object value(Call call, int index) {
    return call.arg(index, Object.class);
  }

  static Object[] values(Call call, int from) {
    return IntStream.range(from, call.argCount()).mapToObj(index -> value(call, index)).toArray();
  }

  private static Group group(NowServer server, Call call) {
    return server.group(text(call, 0));
  }
}
