package io.nowbridge.spring;

import org.jspecify.annotations.Nullable;
import org.springframework.boot.diagnostics.AbstractFailureAnalyzer;
import org.springframework.boot.diagnostics.FailureAnalysis;

/** A mistake in the application's settings or beans, which Boot reports without a stack trace. */
final class SetupException extends RuntimeException {
  private static final long serialVersionUID = 1;

  private final String remedy;

  SetupException(String problem, String remedy) {
    this(problem, remedy, null);
  }

  SetupException(String problem, String remedy, @Nullable Throwable cause) {
    super(problem, cause);
    this.remedy = remedy;
  }

  static SetupException inSettings(String prefix, Throwable cause) {
    return new SetupException(
        prefix + " cannot be used: " + cause.getMessage(),
        "Correct the settings under " + prefix + ".",
        cause);
  }

  static final class Analyzer extends AbstractFailureAnalyzer<SetupException> {
    @Override
    protected FailureAnalysis analyze(Throwable root, SetupException cause) {
      return new FailureAnalysis(cause.getMessage(), cause.remedy, cause);
    }
  }
}
