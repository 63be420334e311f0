package io.nowbridge.spring;

import static org.assertj.core.api.Assertions.assertThat;

import brave.handler.MutableSpan;
import brave.handler.SpanHandler;
import brave.propagation.TraceContext;
import io.micrometer.tracing.Span;
import io.micrometer.tracing.Tracer;
import io.nowbridge.Call;
import io.nowbridge.NowServer;
import io.nowbridge.Remote;
import io.nowbridge.RoomLogic;
import io.nowbridge.client.NowClient;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import org.awaitility.Awaitility;
import org.junit.jupiter.api.Test;
import org.springframework.boot.autoconfigure.ImportAutoConfiguration;
import org.springframework.boot.micrometer.tracing.brave.autoconfigure.BraveAutoConfiguration;
import org.springframework.context.ConfigurableApplicationContext;

class TracingTest extends WithSpring {
  @ImportAutoConfiguration(BraveAutoConfiguration.class)
  static class Recorder extends SpanHandler {
    final List<MutableSpan> spans = new CopyOnWriteArrayList<>();

    @Override
    public boolean end(TraceContext context, MutableSpan span, Cause cause) {
      return spans.add(span);
    }
  }

  record Front(NowServer server, Tracer tracer) {
    @Remote(blocking = true)
    List<String> traces() {
      String own = tracer.currentSpan().context().traceId();
      var inRoom = server.room("back", "a").call("trace", String.class);
      return List.of(own, inRoom.toCompletionStage().toCompletableFuture().join());
    }
  }

  @RoomType(name = "back")
  record Back(Tracer tracer) implements RoomLogic {
    @Override
    public void onJoin(Call join) {}

    @Remote
    String trace() {
      return tracer.currentSpan().context().traceId();
    }
  }

  @Test
  void oneTraceRunsFromAPageOrARequestThroughBeansToRooms() throws Exception {
    ConfigurableApplicationContext app =
        start(
            List.of(Recorder.class, Front.class, Back.class),
            "management.tracing.sampling.probability=1");
    NowClient ada = connect(app);
    String[] traces = await(ada.now().call("traces", String[].class));
    assertThat(traces[1]).isEqualTo(traces[0]);
    List<MutableSpan> spans = app.getBean(Recorder.class).spans;
    Awaitility.await()
        .untilAsserted(
            () ->
                assertThat(spans)
                    .filteredOn(span -> span.traceId().equals(traces[0]))
                    .allMatch(span -> "nowbridge".equals(span.tag("rpc.system.name")))
                    .extracting(span -> span.kind() + " " + span.name())
                    .containsExactlyInAnyOrder(
                        "SERVER traces", "CLIENT room call", "SERVER back.trace"));
    assertThat(await(ada.now().call("traces", String[].class))).doesNotContain(traces[0]);

    Tracer tracer = app.getBean(Tracer.class);
    Span request = tracer.nextSpan().start();
    try (Tracer.SpanInScope scope = tracer.withSpan(request)) {
      var inRoom = app.getBean(NowServer.class).room("back", "a").call("trace", String.class);
      assertThat(await(inRoom)).isEqualTo(request.context().traceId());
    }
  }
}
