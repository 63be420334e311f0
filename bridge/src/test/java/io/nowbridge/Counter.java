package io.nowbridge;

import java.util.concurrent.Flow;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.IntFunction;

/** Publishes an item for each number below a limit, as they are asked for. */
public final class Counter<T> implements Flow.Publisher<T> {
  public final AtomicInteger produced = new AtomicInteger();
  public final AtomicInteger cancels = new AtomicInteger();

  private final int limit;
  private final IntFunction<T> item;

  public Counter(int limit, IntFunction<T> item) {
    this.limit = limit;
    this.item = item;
  }

  public static Counter<Integer> upTo(int limit) {
    return new Counter<>(limit, n -> n);
  }

  @Override
  public void subscribe(Flow.Subscriber<? super T> subscriber) {
    subscriber.onSubscribe(
        new Flow.Subscription() {
          @Override
          public void request(long count) {
            try {
              for (long i = 0; i < count && produced.get() < limit; i++) {
                subscriber.onNext(item.apply(produced.getAndIncrement()));
              }
              if (produced.get() == limit) {
                subscriber.onComplete();
              }
            } catch (RuntimeException e) {
              subscriber.onError(e);
            }
          }

          @Override
          public void cancel() {
            cancels.incrementAndGet();
          }
        });
  }
}
