package io.nowbridge.spring;

import io.micrometer.tracing.Span;
import io.micrometer.tracing.Tracer;
import io.micrometer.tracing.propagation.Propagator;
import io.nowbridge.Client;
import io.nowbridge.NowException;
import io.nowbridge.impl.runtime.TraceSpan;
import io.nowbridge.impl.typed.CallAdvice;
import io.vertx.core.Context;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import org.springframework.beans.factory.BeanFactory;
import org.springframework.beans.factory.SmartInitializingSingleton;

/**
 * Reports calls to Boot's tracer. Micrometer keeps the current span with the thread, so as advice
 * this carries it to the worker that runs a bean's method.
 */
final class MicrometerTracing
    implements io.nowbridge.impl.runtime.Tracer, CallAdvice, SmartInitializingSingleton {
  private static final int LONGEST_TAG = 256;

  private final BeanFactory beans;
  private final Context reporting;
  private volatile Propagator propagator = Propagator.NOOP;
  private volatile Tracer tracer = Tracer.NOOP;

  MicrometerTracing(BeanFactory beans, Context reporting) {
    this.beans = beans;
    this.reporting = reporting;
  }

  /** Not earlier, since a tracer may depend on the meters, which depend on the node. */
  @Override
  public void afterSingletonsInstantiated() {
    propagator = beans.getBeanProvider(Propagator.class).getIfUnique(() -> Propagator.NOOP);
    tracer = beans.getBeanProvider(Tracer.class).getIfUnique(() -> Tracer.NOOP);
  }

  @Override
  public boolean isOn() {
    return !tracer.equals(Tracer.NOOP);
  }

  @Override
  public TraceSpan begin(Subject subject) {
    return new Serving(
        subject, start(tracer.spanBuilder().setNoParent(), Span.Kind.SERVER, subject));
  }

  @Override
  public TraceSpan receive(Subject subject, Map<String, String> headers) {
    return headers.isEmpty() || !isOn()
        ? TraceSpan.NONE
        : new Serving(
            subject, start(propagator.extract(headers, Map::get), Span.Kind.SERVER, subject));
  }

  @Override
  public TraceSpan send(Subject subject) {
    Span current = tracer.currentSpan();
    return current == null || !isOn() ? TraceSpan.NONE : sendFrom(current, subject);
  }

  @Override
  public Callable<@Nullable Object> around(
      @Nullable Client caller, Callable<@Nullable Object> code) {
    Span current = isOn() ? tracer.currentSpan() : null;
    if (current == null) {
      return code;
    }
    return () -> {
      try (Tracer.SpanInScope scope = tracer.withSpan(current)) {
        return code.call();
      }
    };
  }

  private TraceSpan sendFrom(Span parent, Subject subject) {
    Span span = start(tracer.spanBuilder().setParent(parent.context()), Span.Kind.CLIENT, subject);
    Map<String, String> headers = new LinkedHashMap<>();
    propagator.inject(span.context(), headers, (carrier, name, value) -> headers.put(name, value));
    return new Sending(subject, span, headers);
  }

  private static Span start(Span.Builder builder, Span.Kind kind, Subject subject) {
    Span span = builder.name(subject.name()).kind(kind).start();
    span.tag("rpc.system", "nowbridge").tag("rpc.system.name", "nowbridge");
    List<String> tags = subject.tags();
    for (int i = 0; i < tags.size(); i += 2) {
      String value = tags.get(i + 1);
      span.tag(tags.get(i), value.substring(0, Math.min(value.length(), LONGEST_TAG)));
    }
    return span;
  }

  private abstract class Reported implements TraceSpan {
    final Subject subject;
    final Span span;

    Reported(Subject subject, Span span) {
      this.subject = subject;
      this.span = span;
    }

    /** In a later task, because an exporter may be slow and the caller may have the node's lock. */
    @Override
    public void end(@Nullable NowException error) {
      reporting.runOnContext(
          v -> (error == null ? span : span.tag("error.type", error.code()).error(error)).end());
    }
  }

  private final class Serving extends Reported {
    Serving(Subject subject, Span span) {
      super(subject, span);
    }

    @Override
    public TraceSpan sending() {
      return sendFrom(span, subject);
    }

    @Override
    public Runnable enter() {
      return tracer.withSpan(span)::close;
    }
  }

  private final class Sending extends Reported {
    private final Map<String, String> headers;

    Sending(Subject subject, Span span, Map<String, String> headers) {
      super(subject, span);
      this.headers = headers;
    }

    @Override
    public TraceSpan serving() {
      return receive(subject, headers);
    }

    @Override
    public Map<String, String> headers() {
      return headers;
    }
  }
}
