package io.nowbridge.cluster;

import static io.nowbridge.cluster.TestPorts.freePort;
import static java.util.concurrent.TimeUnit.MINUTES;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.nowbridge.NowException;
import io.nowbridge.NowServer;
import io.nowbridge.client.NowClient;
import io.nowbridge.client.NowClientOptions;
import io.vertx.core.Future;
import io.vertx.core.Promise;
import io.vertx.core.Vertx;
import io.vertx.ext.web.Router;
import java.io.OutputStream;
import java.nio.file.Path;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** The node that is killed is a process of its own. The survivor and the client share this one. */
class JavaClientFailoverTest {
  private record Node(Vertx vertx, NowServer server, String url) {
    static Node start(String cluster, int port, int peer, int httpPort) {
      ClusterOptions options =
          new ClusterOptions().setName(cluster).setPort(port).addMember("127.0.0.1:" + peer);
      Vertx vertx = NowCluster.join(options).await();
      NowServer server = NowServer.start(vertx).await();
      server.everyone().now().define("enter", call -> server.group("g").add(call.client().id()));
      server.everyone().now().define("hang", call -> Promise.promise().future());
      server.everyone().now().define("name", call -> call.client().now().get("me", String.class));
      Router router = Router.router(vertx);
      router.route("/nowjs/*").subRouter(server.router());
      var http = vertx.createHttpServer().requestHandler(router).listen(httpPort, "127.0.0.1");
      return new Node(vertx, server, "http://127.0.0.1:" + http.await().actualPort() + "/nowjs");
    }
  }

  /** The doomed node. It also ends if the test's JVM does. */
  public static void main(String[] args) throws Exception {
    int[] ports = IntStream.of(1, 2, 3).map(i -> Integer.parseInt(args[i])).toArray();
    Node.start(args[0], ports[0], ports[1], ports[2]);
    System.in.transferTo(OutputStream.nullOutputStream());
    Runtime.getRuntime().halt(0);
  }

  @Test
  void aJavaClientWhoseNodeIsKilledResumesOnAnotherAndMissesNothing() throws Exception {
    String cluster = UUID.randomUUID().toString();
    int port = freePort();
    int doomedPort = freePort();
    Node survivor = Node.start(cluster, port, doomedPort, 0);
    int doomedHttp = freePort();
    Process doomed =
        new ProcessBuilder(
                Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                "-XX:TieredStopAtLevel=1",
                "-XX:+UseSerialGC",
                "-Xmx256m",
                "-cp",
                System.getProperty("java.class.path"),
                getClass().getName(),
                cluster,
                String.valueOf(doomedPort),
                String.valueOf(port),
                String.valueOf(doomedHttp))
            .redirectErrorStream(true)
            .redirectOutput(Path.of("target", "doomed-node.log").toFile())
            .start();
    try {
      String url = "http://127.0.0.1:" + doomedHttp + "/nowjs";
      NowClient probe = NowClient.create(survivor.vertx, url).onError(notUpYet -> {});
      probe.connect().await(3, MINUTES);
      await("one cluster")
          .atMost(1, MINUTES)
          .until(() -> survivor.server.everyone().has(probe.id()).await());
      probe.close().await(1, MINUTES);
      killAndResume(survivor, doomed, new NowClientOptions().addUrl(url).addUrl(survivor.url));
    } finally {
      doomed.destroyForcibly();
      survivor.vertx.close().await();
    }
  }

  private static void killAndResume(Node survivor, Process doomed, NowClientOptions options)
      throws Exception {
    List<Integer> received = new CopyOnWriteArrayList<>();
    List<Boolean> resumes = new CopyOnWriteArrayList<>();
    NowClient client = NowClient.create(survivor.vertx, options).onReconnect(resumes::add);
    client.now().define("receive", call -> received.add(call.arg(0, int.class)));
    client.connect().await(1, MINUTES);
    String id = client.id();
    client.now().set("me", "Ada");
    Future<Void> running = client.now().call("hang", Void.class);
    client.now().call("enter", Void.class).await(1, MINUTES);

    for (int n = 0; n < 300; n++) {
      survivor.server.group("g").now().send("receive", n);
      if (n == 100) {
        await().atMost(1, MINUTES).until(() -> !received.isEmpty());
        doomed.destroyForcibly();
      }
    }
    await().atMost(1, MINUTES).until(() -> running.isComplete() && received.contains(299));
    assertThat(client.now().call("name", String.class).await(1, MINUTES)).isEqualTo("Ada");
    assertThat(received).isEqualTo(IntStream.range(0, 300).boxed().toList());
    assertThat(((NowException) running.cause()).code()).isEqualTo("outcome_unknown");
    assertThat(resumes).containsExactly(true);
    assertThat(client.id()).isEqualTo(id);
    assertThat(client.stats().getInteger("pendingCalls")).isZero();

    client.close().await(1, MINUTES);
    await()
        .atMost(1, MINUTES)
        .untilAsserted(
            () ->
                assertThat(survivor.server.stats().getJsonObject("tables"))
                    .allMatch(table -> table.getValue().toString().equals("0")));
  }
}
