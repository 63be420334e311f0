package io.nowbridge.impl.runtime;

import io.nowbridge.NowException;
import org.jspecify.annotations.Nullable;

/** Answers once several requests have been answered: with the first error, if there was one. */
public final class AnswerAggregator {
  private final Countdown countdown;
  private @Nullable NowException firstError;

  public AnswerAggregator(ResultCallback answer) {
    this.countdown = new Countdown(() -> answer.settle(null, firstError));
  }

  public ResultCallback expect() {
    Runnable answered = countdown.expect();
    return (value, error) -> {
      firstError = firstError == null ? error : firstError;
      answered.run();
    };
  }

  public void start() {
    countdown.start();
  }
}
