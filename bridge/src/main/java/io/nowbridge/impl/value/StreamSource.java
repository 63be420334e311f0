package io.nowbridge.impl.value;

import io.vertx.core.file.AsyncFile;
import io.vertx.core.http.HttpClientResponse;
import io.vertx.core.streams.ReadStream;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Flow;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Adapts a {@code ReadStream} or a {@code Flow.Publisher} that a function returned. Its methods run
 * the application's code.
 */
public interface StreamSource {
  /** Called from any thread. */
  interface Sink {
    void item(@Nullable Object item);

    void end();

    void fail(Throwable cause);
  }

  /** Null if the result is no stream. */
  static @Nullable StreamSource of(@Nullable Object result) {
    if (result instanceof ReadStream<?> stream) {
      return new OfReadStream(stream);
    }
    return result instanceof Flow.Publisher<?> publisher ? new OfPublisher(publisher) : null;
  }

  /** Listens, and asks for nothing yet. */
  void start(Sink sink);

  void requestOne();

  /** Lets go of the stream, which may have reached its end. */
  void stop(boolean hasEnded) throws Exception;

  /** Vert.x has no general way to cancel a stream, so this handles the most common kinds. */
  record OfReadStream(ReadStream<?> stream) implements StreamSource {
    @Override
    public void start(Sink sink) {
      stream.pause();
      stream.exceptionHandler(sink::fail);
      stream.endHandler(v -> sink.end());
      stream.handler(sink::item);
    }

    @Override
    public void requestOne() {
      stream.fetch(1);
    }

    @Override
    public void stop(boolean hasEnded) throws Exception {
      if (!hasEnded) {
        stream.handler(null);
      }
      if (stream instanceof AsyncFile file) {
        file.close();
      } else if (stream instanceof AutoCloseable resource) {
        resource.close();
      } else if (stream instanceof HttpClientResponse response && !hasEnded) {
        response.request().reset();
      }
    }
  }

  /** A publisher may hand over its subscription later, and on any thread. */
  final class OfPublisher implements StreamSource, Flow.Subscriber<Object> {
    private final Flow.Publisher<?> publisher;
    private final CompletableFuture<Flow.Subscription> subscribed = new CompletableFuture<>();
    private volatile @Nullable Sink sink;

    private OfPublisher(Flow.Publisher<?> publisher) {
      this.publisher = publisher;
    }

    @Override
    public void start(Sink to) {
      sink = to;
      publisher.subscribe(this);
    }

    @Override
    public void requestOne() {
      whenSubscribed(subscription -> subscription.request(1));
    }

    @Override
    public void stop(boolean hasEnded) {
      if (!hasEnded) {
        whenSubscribed(Flow.Subscription::cancel);
      }
    }

    @Override
    public void onSubscribe(Flow.Subscription subscription) {
      if (!subscribed.complete(subscription)) {
        subscription.cancel();
      }
    }

    @Override
    public void onNext(Object item) {
      Objects.requireNonNull(sink).item(item);
    }

    @Override
    public void onError(Throwable cause) {
      Objects.requireNonNull(sink).fail(cause);
    }

    @Override
    public void onComplete() {
      Objects.requireNonNull(sink).end();
    }

    private void whenSubscribed(Consumer<Flow.Subscription> action) {
      var unused =
          subscribed
              .thenAccept(action)
              .exceptionally(
                  cause -> {
                    onError(cause);
                    return null;
                  });
    }
  }
}
