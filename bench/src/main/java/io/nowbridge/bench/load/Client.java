package io.nowbridge.bench.load;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.util.Objects.requireNonNull;

import io.netty.channel.Channel;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelOption;
import io.netty.channel.SimpleChannelInboundHandler;
import io.netty.handler.codec.http.websocketx.TextWebSocketFrame;
import io.netty.handler.codec.http.websocketx.WebSocketClientProtocolHandler.ClientHandshakeStateEvent;
import io.netty.handler.codec.http.websocketx.WebSocketFrame;
import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.function.IntConsumer;
import org.jspecify.annotations.Nullable;

/**
 * One simulated client. A subclass speaks one system's protocol, by scanning bytes rather than
 * parsing JSON. All of it runs on the thread of its {@link ClientPool}.
 */
@SuppressWarnings(
    "FutureReturnValueIgnored") // A failed write closes the channel, and that is reported.
public abstract class Client extends SimpleChannelInboundHandler<WebSocketFrame> {
  static final int NO_ANSWER = 0;

  private final CompletableFuture<Void> ready = new CompletableFuture<>();
  private final CompletableFuture<Void> broken = new CompletableFuture<>();
  private final Map<Integer, CompletableFuture<Void>> awaited = new HashMap<>();
  private IntConsumer onPayload = number -> {};
  private @Nullable Channel channel;
  private int calls;
  private int answers;
  private boolean leaving;
  private long bytesIn;

  /** The path and query of the system's WebSocket endpoint. */
  abstract String path();

  abstract void onOpen();

  /** Takes the bytes of one frame, one to a character. */
  abstract void onFrame(String frame);

  /** Writes a call, whose id may be {@link #NO_ANSWER}. Its arguments are JSON, with commas. */
  abstract void writeCall(int id, String function, String arguments);

  /** Tells the server that the client is going, if the protocol has a word for that. */
  void sayGoodbye() {}

  /** Completes when the client can make calls. */
  public CompletableFuture<Void> ready() {
    return ready;
  }

  /** Fails at the first error or unexpected close, and never succeeds. */
  public CompletableFuture<Void> broken() {
    return broken;
  }

  /**
   * Sets a listener for the number of each payload that arrives, in a broadcast or in an answer.
   */
  public void onPayload(IntConsumer listener) {
    onPayload = listener;
  }

  public CompletableFuture<Void> join(String room) {
    return request("join", quote(room));
  }

  /** Calls a server function and completes with its answer. */
  public CompletableFuture<Void> request(String function, String arguments) {
    CompletableFuture<Void> answer = new CompletableFuture<>();
    awaited.put(calls + 1, answer);
    call(function, arguments);
    return answer;
  }

  /** Calls a server function, and only counts its answer. */
  void call(String function, String arguments) {
    writeCall(++calls, function, arguments);
  }

  /** Calls a server function, and asks for no answer. */
  void sendCall(String function, String arguments) {
    writeCall(NO_ANSWER, function, arguments);
  }

  int unanswered() {
    return calls - answers;
  }

  /** The bytes of the frames received so far, without their WebSocket headers. */
  public long bytesIn() {
    return bytesIn;
  }

  /** Ends the session as a page that is closed does. */
  public void leave() {
    leaving = true;
    if (channel != null) {
      sayGoodbye();
      channel.close();
    }
  }

  /** Ends the connection with a TCP reset and no goodbye. */
  public void reset() {
    leaving = true;
    if (channel != null && channel.isOpen()) {
      channel.config().setOption(ChannelOption.SO_LINGER, 0);
      // Closing from the head of the pipeline skips the WebSocket close frame.
      channel.pipeline().firstContext().close();
    }
  }

  public static String quote(String text) {
    return "\"" + text + "\"";
  }

  final Channel channel() {
    return requireNonNull(channel);
  }

  final void write(String text) {
    channel().writeAndFlush(new TextWebSocketFrame(text));
  }

  /** Takes the answer to the call whose id starts at {@code idAt}. */
  final void answered(String text, int idAt) {
    answers++;
    if (!awaited.isEmpty()) {
      CompletableFuture<Void> answer = awaited.remove(numberAt(text, idAt));
      if (answer != null) {
        answer.complete(null);
      }
    }
  }

  /** Reports the payload between two positions, if there is one. */
  final void scanForPayload(String text, int from, int to) {
    int mark = text.indexOf(Payload.MARK, from);
    if (mark < 0 || mark >= to) {
      return;
    }
    int number = Payload.numberAt(text, mark);
    if (number < 0) {
      fail("a damaged message: " + text.substring(from, to));
    } else {
      onPayload.accept(number);
    }
  }

  final void fail(String reason) {
    if (!leaving) {
      broken.completeExceptionally(new IllegalStateException("A client met " + reason));
    }
  }

  static int numberAt(String text, int start) {
    int end = start;
    while (end < text.length() && Character.isDigit(text.charAt(end))) {
      end++;
    }
    return Integer.parseInt(text, start, end, 10);
  }

  @Override
  public final void handlerAdded(ChannelHandlerContext context) {
    channel = context.channel();
  }

  @Override
  public final void userEventTriggered(ChannelHandlerContext context, Object event) {
    if (event == ClientHandshakeStateEvent.HANDSHAKE_COMPLETE) {
      onOpen();
    } else if (event == ClientHandshakeStateEvent.HANDSHAKE_TIMEOUT) {
      fail("no answer to its WebSocket handshake");
    }
  }

  @Override
  protected final void channelRead0(ChannelHandlerContext context, WebSocketFrame frame) {
    bytesIn += frame.content().readableBytes();
    onFrame(frame.content().toString(ISO_8859_1));
  }

  @Override
  public final void channelInactive(ChannelHandlerContext context) {
    fail("a closed connection");
  }

  @Override
  public final void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
    fail(cause.toString());
  }
}
