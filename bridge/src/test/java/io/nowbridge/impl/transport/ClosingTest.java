package io.nowbridge.impl.transport;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.nowbridge.NowOptions;
import io.nowbridge.support.RawWebSocket;
import io.vertx.core.Future;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.http.Http2Settings;
import io.vertx.core.http.HttpClientAgent;
import io.vertx.core.http.HttpClientOptions;
import io.vertx.core.http.HttpClientResponse;
import io.vertx.core.http.HttpMethod;
import io.vertx.core.http.HttpServer;
import io.vertx.core.http.HttpVersion;
import io.vertx.core.http.StreamResetException;
import io.vertx.ext.web.Router;
import java.io.DataInputStream;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class ClosingTest extends WithEndpoint {
  @Test
  void noDataFollowsTheCloseFrameOfAServerThatShutsDown() throws Exception {
    Router router = Router.router(vertx);
    router.route("/nowjs/*").subRouter(HttpEndpoint.router(vertx, new NowOptions(), this));
    HttpServer http = await(vertx.createHttpServer().requestHandler(router).listen(0, "127.0.0.1"));
    RawWebSocket wire = closeLater(new RawWebSocket(http.actualPort()));
    ServerEnd server = nextAccepted();

    http.shutdown();
    DataInputStream in = wire.exchange.in;
    assertThat(in.readUnsignedByte() & 0x0F).isEqualTo(RawWebSocket.CLOSE);
    in.skipNBytes(in.readUnsignedByte());
    for (int size : new int[] {10, 70_000}) {
      Future<Void> late = server.write("x".repeat(size));
      eventually(() -> assertThat(late.failed()).isTrue());
    }
    wire.sendFrame(RawWebSocket.CLOSE, new byte[] {3, (byte) 232});
    assertThat(in.readAllBytes()).isEmpty();
  }

  @ParameterizedTest
  @ValueSource(strings = {"xhr", "xhr_streaming"})
  void aStalledSessionOnHttp2EndsOnlyItsStream(String route) throws Exception {
    serve(new NowOptions());
    HttpClientAgent client =
        vertx.createHttpClient(
            new HttpClientOptions()
                .setProtocolVersion(HttpVersion.HTTP_2)
                .setInitialSettings(new Http2Settings().setInitialWindowSize(4096))
                .setHttp2ConnectionWindowSize(16 << 20)
                .setHttp2ClearTextUpgrade(false));
    await(post(client, "stalled/xhr"));
    ServerEnd stalled = nextAccepted();
    Buffer heard = Buffer.buffer();
    HttpClientResponse healthy = await(post(client, "healthy/xhr_streaming"));
    healthy.handler(heard::appendBuffer).resume();
    ServerEnd other = nextAccepted();

    // Each is sent as six bytes, so one answer is far more than a paused client takes.
    Future<Void> written = stalled.socket.write(new byte[1 << 20]);
    HttpClientResponse unread = await(post(client, "stalled/" + route));
    Future<Buffer> body = unread.body();
    assertThat(unread.request().connection()).isSameAs(healthy.request().connection());
    stalled.socket.close();
    eventually(() -> assertThat(written.failed()).isTrue());

    await(other.write("still here"));
    eventually(() -> assertThat(heard.toString()).contains("still here"));
    assertThat(other.closes).hasValue(0);
    unread.resume();
    assertThatThrownBy(() -> body.await(10, TimeUnit.SECONDS))
        .isInstanceOf(StreamResetException.class);
    await(client.close());
  }

  private Future<HttpClientResponse> post(HttpClientAgent client, String route) {
    return client
        .request(HttpMethod.POST, port, "127.0.0.1", "/nowjs/0/" + route)
        .compose(request -> request.send().map(HttpClientResponse::pause));
  }
}
