package io.nowbridge.bench.load;

import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;

/** A client of the stock event-bus bridge, on the raw WebSocket route, which is its cheapest. */
public final class StockBridgeClient extends Client {
  private static final int PING_SECONDS = 5;
  private static final String RECEIVED = "{\"type\":\"rec\",\"address\":\"";

  @Override
  String path() {
    return "/eventbus/websocket";
  }

  @Override
  void onOpen() {
    Future<?> pings =
        channel()
            .eventLoop()
            .scheduleAtFixedRate(
                () -> write("{\"type\":\"ping\"}"), 0, PING_SECONDS, TimeUnit.SECONDS);
    channel().closeFuture().addListener(closed -> pings.cancel(false));
    ready().complete(null);
  }

  /** The bridge does not answer a registration, so a call follows it to pace the joins. */
  @Override
  public CompletableFuture<Void> join(String room) {
    write("{\"type\":\"register\",\"address\":\"" + room + "\"}");
    return request("echo", quote(""));
  }

  @Override
  void writeCall(int id, String function, String arguments) {
    write(
        "{\"type\":\"send\",\"address\":\""
            + function
            + (id == NO_ANSWER ? "" : "\",\"replyAddress\":\"" + id)
            + "\",\"body\":["
            + arguments
            + "]}");
  }

  @Override
  void onFrame(String frame) {
    if (!frame.startsWith(RECEIVED)) {
      fail(frame);
      return;
    }
    if (Character.isDigit(frame.charAt(RECEIVED.length()))) {
      answered(frame, RECEIVED.length());
    }
    scanForPayload(frame, RECEIVED.length(), frame.length());
  }
}
