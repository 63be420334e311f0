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
  private final XhrTransport link;
  private final UploadSequencer.Upload place;
  private final JsonParser parser;
  private long bytesRead;
  private long endOfLastFrame;
  private boolean begun;
  private boolean complete;
  private boolean answered;

  private XhrUpload(RoutingContext http, long at, XhrTransport link) {
    this.request = http.request();
    this.context = (ContextInternal) http.vertx().getOrCreateContext();
    this.link = link;
    this.place =
        new UploadSequencer.Upload(
            at, request.getHeader(HttpHeaders.CONTENT_LENGTH), context.promise());
    try {
      parser = JSON.createNonBlockingByteArrayParser();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  static void read(RoutingContext http, long at, XhrTransport link) {
    HttpServerRequest request = http.request();
    if (request.isEnded() && !http.body().available()) {
      link.close();
      UnpausedRequestRecovery.refuse(request);
    } else {
      new XhrUpload(http, at, link).begin(http);
    }
  }

  private void begin(RoutingContext http) {
    Future<Void> turn = place.turn.future();
    if (request.isEnded()) {
      Buffer body = http.body().buffer();
      turn.onSuccess(ignored -> readWhole(body == null ? Buffer.buffer() : body, 0));
    } else {
      request.pause().exceptionHandler(cause -> cutShort());
      turn.onSuccess(ignored -> stream());
    }
    turn.onFailure(cause -> refuse(409, "This session has other uploads under way"));
    link.beginUpload(place);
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
    if (answered) {
      return;
    }
    if ("100-continue".equalsIgnoreCase(request.getHeader(HttpHeaders.EXPECT))) {
      request.response().writeContinue();
    }
    request
        .handler(
            piece -> {
              request.pause();
              deliver(piece.getBytes()).onSuccess(more -> request.resume());
            })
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
    link.receive(place, frames, more);
    return more.future()
        .recover(closed -> refuse(404, "The session has closed, or lacks an upload"));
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
      link.endUpload(place);
      // The status tells a client that this node ignores repeats.
      request
          .response()
          .setStatusCode(place.numbered ? 202 : 204)
          .putHeader(HttpHeaders.CONTENT_TYPE, "text/plain; charset=UTF-8")
          .putHeader(HttpHeaders.CACHE_CONTROL, "no-store")
          .end();
    }
  }

  /** A repeat or a goodbye can still bring the rest of an upload that has a number. */
  private void cutShort() {
    if (place.numbered) {
      answered = true;
      link.endUpload(place);
    } else {
      refuse(400, "The body was cut short");
    }
  }

  /** Part of the stream is lost, so the session ends too. */
  private Future<Void> refuse(int status, String reason) {
    if (!answered) {
      answered = true;
      link.close();
      link.endUpload(place);
      HttpRefusals.refuse(request, status, reason);
    }
    return Future.failedFuture(reason);
  }
}
