package io.nowbridge.impl.transport;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonParseException;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.core.async.ByteArrayFeeder;
import io.vertx.core.Future;
import io.vertx.core.Promise;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.http.HttpHeaders;
import io.vertx.core.http.HttpServerRequest;
import io.vertx.core.internal.ContextInternal;
import io.vertx.ext.web.RoutingContext;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.List;

/**
 * Reads the body of an {@code xhr_send}, a JSON array of frames. sockjs-client puts all that waits
 * into one body, so no size limit would fit it. It is streamed instead, at the pace of the session,
 * and only a frame is bounded.
 */
final class XhrUpload {
  /** The protocol's 48,000 bytes, each escaped as six, and some room. */
  private static final int MAX_FRAME_BYTES = 300_000;

  private static final int PIECE_BYTES = 16 * 1024;
  private static final JsonFactory JSON = new JsonFactory();

  private final HttpServerRequest request;
  private final ContextInternal context;
  private final XhrLink link;
  private final JsonParser parser;
  private long bytesRead;
  private long endOfLastFrame;
  private boolean begun;
  private boolean complete;
  private boolean answered;

  private XhrUpload(RoutingContext http, XhrLink link) {
    this.request = http.request();
    this.context = (ContextInternal) http.vertx().getOrCreateContext();
    this.link = link;
    try {
      parser = JSON.createNonBlockingByteArrayParser();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  static void read(RoutingContext http, XhrLink link) {
    HttpServerRequest request = http.request();
    if (request.isEnded() && !http.body().available()) {
      link.close();
      UnpausedRequests.refuse(request);
    } else if (!link.beginUpload()) {
      link.close();
      Refusals.refuse(request, 409, "This session has another upload under way");
    } else if (request.isEnded()) {
      Buffer body = http.body().buffer();
      new XhrUpload(http, link).readWhole(body == null ? Buffer.buffer() : body, 0);
    } else {
      new XhrUpload(http, link).stream();
    }
  }

  /** For a body that the application's own BodyHandler has gathered. */
  private void readWhole(Buffer body, int from) {
    if (from == body.length()) {
      end();
    } else {
      int to = Math.min(body.length(), from + PIECE_BYTES);
      deliver(body.getBytes(from, to))
          .onSuccess(more -> context.runOnContext(ignored -> readWhole(body, to)));
    }
  }

  private void stream() {
    if ("100-continue".equalsIgnoreCase(request.getHeader(HttpHeaders.EXPECT))) {
      request.response().writeContinue();
    }
    request
        .handler(
            piece -> {
              request.pause();
              deliver(piece.getBytes()).onSuccess(more -> request.resume());
            })
        .exceptionHandler(cause -> refuse(400, "The body was cut short"))
        .endHandler(ignored -> end())
        .resume();
  }

  private Future<Void> deliver(byte[] piece) {
    List<Buffer> frames;
    try {
      frames = framesEndingIn(piece);
    } catch (IOException e) {
      return refuse(400, "The body is not a JSON array of strings");
    }
    if (bytesRead - endOfLastFrame > MAX_FRAME_BYTES) {
      return refuse(413, "A frame is over 48,000 bytes");
    }
    Promise<Void> more = context.promise();
    link.receive(frames, more);
    return more.future().recover(closed -> refuse(404, "The session has closed"));
  }

  private List<Buffer> framesEndingIn(byte[] piece) throws IOException {
    ((ByteArrayFeeder) parser.getNonBlockingInputFeeder()).feedInput(piece, 0, piece.length);
    bytesRead += piece.length;
    List<Buffer> frames = new ArrayList<>();
    for (JsonToken token = parser.nextToken();
        token != JsonToken.NOT_AVAILABLE;
        token = parser.nextToken()) {
      if (token == JsonToken.START_ARRAY && !begun) {
        begun = true;
      } else if (token == JsonToken.END_ARRAY) {
        complete = true;
      } else if (token == JsonToken.VALUE_STRING && begun && !complete) {
        if (parser.getTextLength() > 0) {
          frames.add(Buffer.buffer(parser.getText()));
          endOfLastFrame = parser.currentLocation().getByteOffset();
        }
      } else {
        throw new JsonParseException(parser, "Not a frame");
      }
    }
    return frames;
  }

  private void end() {
    if (!complete) {
      refuse(400, "The body is not a JSON array of strings");
    } else if (!answered) {
      answered = true;
      link.endUpload();
      request
          .response()
          .setStatusCode(204)
          .putHeader(HttpHeaders.CONTENT_TYPE, "text/plain; charset=UTF-8")
          .putHeader(HttpHeaders.CACHE_CONTROL, "no-store")
          .end();
    }
  }

  /** Part of the stream is lost, so the session ends too. */
  private Future<Void> refuse(int status, String reason) {
    if (!answered) {
      answered = true;
      link.close();
      link.endUpload();
      Refusals.refuse(request, status, reason);
    }
    return Future.failedFuture(reason);
  }
}
