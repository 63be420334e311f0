package io.nowbridge.deploy;

import io.micrometer.core.instrument.binder.jvm.JvmMemoryMetrics;
import io.micrometer.core.instrument.binder.system.ProcessorMetrics;
import io.micrometer.prometheusmetrics.PrometheusConfig;
import io.micrometer.prometheusmetrics.PrometheusMeterRegistry;
import io.nowbridge.NowHttpApi;
import io.nowbridge.NowInspector;
import io.nowbridge.NowMetrics;
import io.nowbridge.NowServer;
import io.vertx.core.Vertx;
import io.vertx.core.http.HttpHeaders;
import io.vertx.core.http.HttpServerOptions;
import io.vertx.core.tracing.TracingPolicy;
import io.vertx.ext.web.Router;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** The port for operators: Prometheus metrics, the inspector and the HTTP API. */
final class AdminPort {
  private final ListenAddress endpoint;
  private final AdminGuard guard;
  private final @Nullable String apiToken;

  private AdminPort(ListenAddress endpoint, AdminGuard guard, @Nullable String apiToken) {
    this.apiToken = apiToken;
    this.endpoint = endpoint;
    this.guard = guard;
  }

  /** Null if the settings ask for none. */
  static @Nullable AdminPort of(Settings settings) {
    if (settings.adminPort == null) {
      return null;
    }
    String host = Objects.requireNonNullElse(settings.adminHost, "127.0.0.1");
    ListenAddress endpoint = ListenAddress.of(host, settings.adminPort);
    if (settings.adminToken == null && !endpoint.address().isLoopbackAddress()) {
      throw new IllegalArgumentException("--admin-host " + host + " needs --admin-token");
    }
    return new AdminPort(
        endpoint.requireFree(), new AdminGuard(settings.adminToken), settings.apiToken);
  }

  /** Blocks until the port is open, and gives its URL. */
  String open(Vertx vertx, NowServer server, NowInspector inspector) {
    PrometheusMeterRegistry registry = new PrometheusMeterRegistry(PrometheusConfig.DEFAULT);
    new NowMetrics(server).bindTo(registry);
    new JvmMemoryMetrics().bindTo(registry);
    new ProcessorMetrics().bindTo(registry);

    Router router = Router.router(vertx).errorHandler(400, BadRequests::answer);
    if (apiToken != null) {
      router.route("/api/*").subRouter(NowHttpApi.router(vertx, server, apiToken));
    }
    router.route().handler(guard);
    router.get("/").handler(request -> request.redirect("inspector/"));
    router.route("/inspector/*").subRouter(inspector.router());
    router
        .get("/metrics")
        .blockingHandler(
            request ->
                request
                    .response()
                    .putHeader(HttpHeaders.CONTENT_TYPE, "text/plain; version=0.0.4; charset=utf-8")
                    .end(scrape(registry)));
    // A request joins its caller's trace, and a scrape starts none.
    HttpServerOptions http = new HttpServerOptions().setTracingPolicy(TracingPolicy.PROPAGATE);
    return endpoint.url(
        endpoint.listen(vertx.createHttpServer(http).requestHandler(router), 0).await());
  }

  /**
   * Prometheus allows the label {@code le} only on a histogram, or on a metric of no stated type.
   */
  private static String scrape(PrometheusMeterRegistry registry) {
    String type = "# TYPE nowbridge_calls_within_total ";
    return registry.scrape().replace(type + "counter", type + "untyped");
  }
}
