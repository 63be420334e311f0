package io.nowbridge.impl.session;

import static org.assertj.core.api.Assertions.assertThat;

import io.nowbridge.NowOptions;
import io.nowbridge.NowServer;
import io.nowbridge.client.NowClient;
import io.nowbridge.client.NowClientOptions;
import io.nowbridge.support.WithVertx;
import io.vertx.core.Deployable;
import io.vertx.core.DeploymentOptions;
import io.vertx.core.Future;
import io.vertx.core.http.HttpConnection;
import io.vertx.ext.web.Router;
import java.util.ArrayList;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** Real threads on several loops at once, which the simulator does not have. */
class LoopsTest extends WithVertx {
  private static final int CLIENTS = 24;
  private static final int MESSAGES = 400;
  private static final int SHARED_PORT = -1;

  private final List<NowServer> servers = new CopyOnWriteArrayList<>();
  private final Queue<HttpConnection> connections = new ConcurrentLinkedQueue<>();
  private volatile int port;

  @Test
  void everyMessageArrivesOnceAndInOrderWhileSessionsChangeLoops() throws Exception {
    await(vertx.deployVerticle(this::instance, new DeploymentOptions().setInstances(4)));
    List<NowClient> clients = new ArrayList<>();
    Queue<String> faults = new ConcurrentLinkedQueue<>();
    AtomicInteger heard = new AtomicInteger();
    for (int i = 0; i < CLIENTS; i++) {
      clients.add(member(i, heard, faults));
    }

    List<Future<Integer>> answers = new ArrayList<>();
    for (int number = 1; number <= MESSAGES; number++) {
      for (int i = 0; i < CLIENTS; i++) {
        answers.add(clients.get(i).now().call("say", Integer.class, i, number));
      }
      if (number % 20 == 0) {
        connections.remove().close();
        await(answers.get(answers.size() - 1 - number / 20));
      }
    }

    await(Future.all(answers));
    assertThat(answers)
        .map(Future::result)
        .isEqualTo(IntStream.range(0, answers.size()).mapToObj(i -> 1 + i / CLIENTS).toList());
    eventually(() -> assertThat(heard).hasValue(CLIENTS * (CLIENTS - 1) * MESSAGES));
    assertThat(faults).isEmpty();
    assertThat(servers.get(0).stats().getLong("calls")).isEqualTo(answers.size());
    await(Future.all(clients.stream().map(NowClient::close).toList()));
    eventually(() -> assertThat(servers.get(0).stats().getLong("backlog")).isZero());
  }

  private NowClient member(int index, AtomicInteger heard, Queue<String> faults) throws Exception {
    NowClient client =
        NowClient.create(
            vertx, new NowClientOptions().addUrl("http://127.0.0.1:" + port + "/nowjs"));
    int[] last = new int[CLIENTS];
    client
        .now()
        .define(
            "hear",
            call -> {
              int sender = call.arg(0, Integer.class);
              int number = call.arg(1, Integer.class);
              if (sender == index || number != ++last[sender]) {
                faults.add(index + " heard " + number + " of " + sender);
              }
              return heard.incrementAndGet();
            });
    await(client.connect());
    return client;
  }

  private Deployable instance() {
    return context ->
        NowServer.start(vertx, new NowOptions().setMaxClientBacklog(16 << 20))
            .compose(
                server -> {
                  servers.add(server);
                  Router router = Router.router(vertx);
                  router.route("/nowjs/*").subRouter(server.router());
                  return defineSay(server)
                      .compose(
                          defined ->
                              vertx
                                  .createHttpServer()
                                  .connectionHandler(connections::add)
                                  .requestHandler(router)
                                  .listen(SHARED_PORT, "127.0.0.1"));
                })
            .onSuccess(http -> port = http.actualPort());
  }

  private static Future<Void> defineSay(NowServer server) {
    return server
        .everyone()
        .now()
        .define(
            "say",
            call -> {
              Integer number = call.arg(1, Integer.class);
              server
                  .everyone()
                  .exclude(call.client().id())
                  .now()
                  .send("hear", call.arg(0, Integer.class), number);
              return number;
            });
  }
}
