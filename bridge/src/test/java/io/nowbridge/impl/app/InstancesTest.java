package io.nowbridge.impl.app;

import static org.assertj.core.api.Assertions.assertThat;

import io.nowbridge.NowServer;
import io.nowbridge.support.RawClient;
import io.nowbridge.support.Transport;
import io.nowbridge.support.WithVertx;
import io.vertx.core.Context;
import io.vertx.core.DeploymentOptions;
import io.vertx.core.Future;
import io.vertx.core.VerticleBase;
import io.vertx.core.Vertx;
import io.vertx.core.internal.ContextInternal;
import io.vertx.core.json.JsonObject;
import io.vertx.ext.web.Router;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class InstancesTest extends WithVertx {
  private static final int ONE_FREE_PORT_FOR_ALL = -1;

  private final List<Integer> numbers = new CopyOnWriteArrayList<>();
  private final Set<Context> handlerContexts = ConcurrentHashMap.newKeySet();
  private final Set<Context> requestContexts = ConcurrentHashMap.newKeySet();
  private volatile int port;

  private final class Instance extends VerticleBase {
    @Override
    public Future<?> start() {
      return NowServer.start(vertx).compose(this::serve);
    }

    private Future<Integer> serve(NowServer server) {
      server
          .everyone()
          .now()
          .define(
              "count",
              call -> {
                handlerContexts.add(((ContextInternal) Vertx.currentContext()).unwrap());
                return numbers.add(call.arg(0, Integer.class));
              });
      Router router = Router.router(vertx);
      router
          .route()
          .handler(
              http -> {
                requestContexts.add(context);
                http.next();
              });
      router.route("/nowjs/*").subRouter(server.router());
      return listen(router, ONE_FREE_PORT_FOR_ALL).onSuccess(actual -> port = actual);
    }
  }

  @Test
  void pollingCallsThatMeetFourInstancesRunInOrderOnOneContext() throws Exception {
    await(vertx.deployVerticle(Instance::new, new DeploymentOptions().setInstances(4)));
    RawClient client =
        closeLater(new RawClient(Transport.XHR_POLLING.open(port))).start(JsonObject.of());
    for (int number = 0; number < 1_000; number++) {
      client.wire.send(client.callLine(List.of("count"), number));
    }
    for (int id = 1; id <= 1_000; id++) {
      assertThat(client.answer()).containsExactly("ok", id, true);
    }
    assertThat(numbers).isEqualTo(IntStream.range(0, 1_000).boxed().toList());
    assertThat(requestContexts).hasSize(4);
    assertThat(handlerContexts).hasSize(1);
  }
}
