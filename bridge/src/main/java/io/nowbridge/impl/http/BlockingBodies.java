package io.nowbridge.impl.http;

import io.vertx.core.Context;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.http.HttpServerRequest;
import io.vertx.core.http.HttpServerResponse;
import java.io.BufferedOutputStream;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;

/** The bodies of a request and a response as streams for a worker thread, with back-pressure. */
final class BlockingBodies {
  /** A client that has vanished must not keep the next transfer out for long. */
  private static final long IDLE_SECONDS = 120;

  private static final int CHUNKS_AHEAD = 32;
  private static final int WRITE_SIZE = 64 << 10;

  private BlockingBodies() {}

  /** Call this on the request's context. */
  static InputStream of(HttpServerRequest request, Context context) {
    return new RequestStream(request, context);
  }

  static OutputStream of(HttpServerResponse response) {
    return new BufferedOutputStream(new ResponseStream(response), WRITE_SIZE);
  }

  private static final class RequestStream extends InputStream {
    private static final Object END = new Object();

    private final HttpServerRequest request;
    private final Context context;

    /** Chunks, and then the end or a failure. */
    private final BlockingQueue<Object> events = new LinkedBlockingQueue<>();

    private InputStream chunk = InputStream.nullInputStream();
    private boolean ended;

    RequestStream(HttpServerRequest request, Context context) {
      this.request = request;
      this.context = context;
      request.pause().handler(events::add).exceptionHandler(events::add);
      request.endHandler(end -> events.add(END)).fetch(CHUNKS_AHEAD);
    }

    @Override
    public int read() throws IOException {
      return hasMore() ? chunk.read() : -1;
    }

    @Override
    public int read(byte[] into, int offset, int length) throws IOException {
      return hasMore() ? chunk.read(into, offset, length) : -1;
    }

    private boolean hasMore() throws IOException {
      while (!ended && chunk.available() == 0) {
        Object event = nextEvent();
        if (event instanceof Buffer bytes) {
          chunk = new ByteArrayInputStream(bytes.getBytes());
          context.runOnContext(now -> fetchOne());
        } else if (event instanceof Throwable failure) {
          throw new IOException("the connection was lost", failure);
        } else {
          ended = true;
        }
      }
      return !ended;
    }

    private void fetchOne() {
      if (!request.isEnded()) {
        request.fetch(1);
      }
    }

    private Object nextEvent() throws IOException {
      try {
        Object event = events.poll(IDLE_SECONDS, TimeUnit.SECONDS);
        if (event == null) {
          throw new IOException("the client sent nothing for " + IDLE_SECONDS + " s");
        }
        return event;
      } catch (InterruptedException e) {
        throw stopping(e);
      }
    }
  }

  private static final class ResponseStream extends OutputStream {
    private final HttpServerResponse response;

    ResponseStream(HttpServerResponse response) {
      this.response = response;
    }

    @Override
    public void write(int octet) throws IOException {
      write(new byte[] {(byte) octet}, 0, 1);
    }

    @Override
    public void write(byte[] bytes, int offset, int length) throws IOException {
      if (!response.headWritten()) {
        response.setChunked(true);
      }
      try {
        response
            .write(Buffer.buffer(length).appendBytes(bytes, offset, length))
            .toCompletionStage()
            .toCompletableFuture()
            .get(IDLE_SECONDS, TimeUnit.SECONDS);
      } catch (ExecutionException e) {
        throw new IOException("the connection was lost", e);
      } catch (TimeoutException e) {
        throw new IOException("the client read nothing for " + IDLE_SECONDS + " s", e);
      } catch (InterruptedException e) {
        throw stopping(e);
      }
    }
  }

  private static IOException stopping(InterruptedException cause) {
    Thread.currentThread().interrupt();
    return new IOException("the node is stopping", cause);
  }
}
