package io.nowbridge.impl.vertx;

import io.nowbridge.NowException;
import io.nowbridge.impl.runtime.TraceSpan;
import io.nowbridge.impl.runtime.Tracer;
import io.vertx.core.internal.ContextInternal;
import io.vertx.core.spi.context.storage.ContextLocal;
import io.vertx.core.spi.tracing.SpanKind;
import io.vertx.core.spi.tracing.TagExtractor;
import io.vertx.core.spi.tracing.VertxTracer;
import io.vertx.core.tracing.TracingPolicy;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Reports calls to the tracer of Vert.x. A tracer keeps the current span among the locals of a
 * duplicated context, so a span gets to a function's loop as a copy of those.
 *
 * @param <I> the tracer's type for the span of an incoming call
 * @param <O> the tracer's type for the span of an outgoing call
 */
final class VertxTracing<I, O> implements Tracer {
  private static final int LONGEST_TAG = 256;

  /** The first name is the one that OpenTelemetry has replaced, and that users may still query. */
  private static final List<String> SYSTEM =
      List.of("rpc.system", "nowbridge", "rpc.system.name", "nowbridge");

  private static final TagExtractor<List<String>> TAGS =
      new TagExtractor<>() {
        @Override
        public int len(List<String> tags) {
          return tags.size() / 2;
        }

        @Override
        public String name(List<String> tags, int index) {
          return tags.get(2 * index);
        }

        @Override
        public String value(List<String> tags, int index) {
          String value = tags.get(2 * index + 1);
          return value.substring(0, Math.min(value.length(), LONGEST_TAG));
        }
      };

  private final ContextInternal own;
  private final VertxTracer<I, O> tracer;

  private VertxTracing(ContextInternal own, VertxTracer<I, O> tracer) {
    this.own = own;
    this.tracer = tracer;
  }

  /** The context is the node's own. */
  static Tracer of(ContextInternal own) {
    VertxTracer<?, ?> tracer = own.owner().tracer();
    return tracer == null ? OFF : new VertxTracing<>(own, tracer);
  }

  @Override
  public boolean isOn() {
    return true;
  }

  @Override
  public TraceSpan begin(Subject subject) {
    return serve(subject, TracingPolicy.ALWAYS, Map.of());
  }

  @Override
  public TraceSpan receive(Subject subject, Map<String, String> headers) {
    return headers.isEmpty() ? TraceSpan.NONE : serve(subject, TracingPolicy.PROPAGATE, headers);
  }

  @Override
  public TraceSpan send(Subject subject) {
    ContextInternal caller = ContextInternal.current();
    return caller == null || !caller.owner().equals(own.owner())
        ? TraceSpan.NONE
        : sendFrom(caller, subject);
  }

  private TraceSpan serve(Subject subject, TracingPolicy policy, Map<String, String> headers) {
    ContextInternal context = own.duplicate();
    I span =
        tracer.receiveRequest(
            context,
            SpanKind.RPC,
            policy,
            tagsOf(subject),
            subject.name(),
            headers.entrySet(),
            TAGS);
    return span == null ? TraceSpan.NONE : new Serving(context, subject, span);
  }

  private TraceSpan sendFrom(ContextInternal context, Subject subject) {
    Map<String, String> headers = new LinkedHashMap<>();
    O span =
        tracer.sendRequest(
            context,
            SpanKind.RPC,
            TracingPolicy.PROPAGATE,
            tagsOf(subject),
            subject.name(),
            headers::put,
            TAGS);
    return span == null ? TraceSpan.NONE : new Sending(context, subject, span, headers);
  }

  private static List<String> tagsOf(Subject subject) {
    return Stream.concat(SYSTEM.stream(), subject.tags().stream()).toList();
  }

  private static List<String> tagsOf(@Nullable NowException error) {
    return error == null
        ? List.of("rpc.status_code", "ok")
        : List.of("rpc.status_code", error.code(), "error.type", error.code());
  }

  private ContextInternal withLocals(ContextInternal to, ContextInternal from) {
    own.owner().contextLocals().forEach(local -> copy(local, from, to));
    return to;
  }

  private static <T> void copy(ContextLocal<T> local, ContextInternal from, ContextInternal to) {
    if (local.equals(ContextInternal.LOCAL_MAP)) {
      Map<Object, Object> entries = from.getLocal(ContextInternal.LOCAL_MAP);
      if (entries != null) {
        to.getLocal(ContextInternal.LOCAL_MAP, ConcurrentHashMap::new).putAll(entries);
      }
    } else if (from.getLocal(local) != null) {
      to.putLocal(local, from.getLocal(local));
    }
  }

  private final class Serving implements TraceSpan {
    private final ContextInternal context;
    private final Subject subject;
    private final I span;

    /** The tracer clears the context as the span ends, and a function may start after that. */
    private final ContextInternal locals;

    Serving(ContextInternal context, Subject subject, I span) {
      this.context = context;
      this.subject = subject;
      this.span = span;
      this.locals = withLocals(own.duplicate(), context);
    }

    @Override
    public TraceSpan sending() {
      return sendFrom(locals, subject);
    }

    @Override
    public Runnable enter() {
      ContextInternal current = Objects.requireNonNull(ContextInternal.current());
      ContextInternal inner = current.duplicate();
      if (current.isDuplicate()) {
        withLocals(inner, current);
      }
      ContextInternal previous = withLocals(inner, locals).beginDispatch();
      return () -> inner.endDispatch(previous);
    }

    /**
     * This happens in a later task, because an exporter may be slow and the caller may have the
     * node's lock.
     */
    @Override
    public void end(@Nullable NowException error) {
      new VertxLoop(context)
          .execute(() -> tracer.sendResponse(context, tagsOf(error), span, error, TAGS));
    }
  }

  private final class Sending implements TraceSpan {
    private final ContextInternal context;
    private final Subject subject;
    private final O span;
    private final Map<String, String> headers;

    Sending(ContextInternal context, Subject subject, O span, Map<String, String> headers) {
      this.context = context;
      this.subject = subject;
      this.span = span;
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

    @Override
    public void end(@Nullable NowException error) {
      new VertxLoop(own)
          .execute(() -> tracer.receiveResponse(context, tagsOf(error), span, error, TAGS));
    }
  }
}
