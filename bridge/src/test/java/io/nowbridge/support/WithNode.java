package io.nowbridge.support;

import static org.assertj.core.api.Assertions.assertThat;

import io.nowbridge.Client;
import io.nowbridge.NowOptions;
import io.nowbridge.NowServer;
import io.vertx.core.json.JsonObject;
import io.vertx.ext.web.Router;
import java.io.IOException;
import org.junit.jupiter.api.AfterEach;

/** A node in this JVM that offers {@code echo}, and whose tables must be empty in the end. */
public abstract class WithNode extends WithVertx {
  public NowServer server;
  public int port;

  public void start() throws Exception {
    start(new NowOptions());
  }

  public void start(NowOptions options) throws Exception {
    server = await(NowServer.start(vertx, options));
    await(server.everyone().now().define("echo", call -> call.arg(0, Object.class)));
    Router router = Router.router(vertx);
    router.route("/nowjs/*").subRouter(server.router());
    port = await(listen(router, 0));
  }

  /** A socket that has not said hello yet. */
  public RawClient open(Transport transport, String... headers) throws IOException {
    return closeLater(new RawClient(transport.open(port, headers)));
  }

  public RawClient open() throws IOException {
    return open(Transport.WEBSOCKET);
  }

  public RawClient connect(Transport transport) throws IOException {
    return open(transport).start(JsonObject.of());
  }

  public RawClient connect() throws IOException {
    return connect(Transport.WEBSOCKET);
  }

  public Client serverSide(RawClient client) throws Exception {
    return await(server.client(client.id()));
  }

  public int tableSize(String table) {
    return server.stats().getJsonObject("tables").getInteger(table);
  }

  @AfterEach
  public void retainsNothing() throws Exception {
    closeOpened();
    if (server != null) {
      eventually(
          () ->
              assertThat(server.stats().getJsonObject("tables").getMap())
                  .allSatisfy((table, size) -> assertThat(size).as(table).hasToString("0")));
    }
  }
}
