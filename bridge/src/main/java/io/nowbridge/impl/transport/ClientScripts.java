package io.nowbridge.impl.transport;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.nowbridge.NowOptions;
import io.vertx.core.Handler;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.http.HttpHeaders;
import io.vertx.core.http.HttpMethod;
import io.vertx.core.http.HttpServerResponse;
import io.vertx.core.json.JsonObject;
import io.vertx.ext.web.Router;
import io.vertx.ext.web.RoutingContext;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.util.Objects;
import java.util.UUID;
import java.util.function.UnaryOperator;
import java.util.zip.GZIPOutputStream;
import org.jspecify.annotations.Nullable;

/** Serves the browser client from memory. Nothing in a request changes what is served. */
final class ClientScripts {
  private static final String SCRIPT = "text/javascript; charset=utf-8";

  private ClientScripts() {}

  static void mount(Router router, NowOptions options) {
    serve(router, "now.js", SCRIPT, text -> configure(text, options));
    serve(router, "now.js.map", "application/json", text -> text);
    serve(router, "sockjs.js", SCRIPT, text -> text);
  }

  static String script(NowOptions options) {
    String text = Objects.requireNonNull(read("now.js"), "now.js is not on the class path");
    return configure(text, options);
  }

  private static String configure(String script, NowOptions options) {
    String config =
        new JsonObject()
            .put("host", options.getHost())
            .put("port", options.getPort())
            .put("scope", options.getScope())
            .put("client", options.getClient())
            .encode();
    return script.replace("\"__NOW_CONFIG__\"", config);
  }

  private static void serve(Router router, String name, String type, UnaryOperator<String> edit) {
    String text = read(name);
    Handler<RoutingContext> handler;
    try {
      handler =
          text == null
              ? http -> HttpRefusals.refuse(http.request(), 404, name + " is not on the class path")
              : File.of(type, edit.apply(text));
    } catch (IOException e) {
      throw new UncheckedIOException("Cannot compress " + name, e);
    }
    router.route("/" + name).method(HttpMethod.GET).method(HttpMethod.HEAD).handler(handler);
  }

  private static @Nullable String read(String name) {
    try (InputStream resource = ClientScripts.class.getResourceAsStream("client/" + name)) {
      return resource == null ? null : new String(resource.readAllBytes(), UTF_8);
    } catch (IOException e) {
      throw new UncheckedIOException("Cannot read " + name + " from the class path", e);
    }
  }

  private record File(String type, String tag, Buffer plain, Buffer gzipped)
      implements Handler<RoutingContext> {
    static File of(String type, String text) throws IOException {
      byte[] bytes = text.getBytes(UTF_8);
      ByteArrayOutputStream gzipped = new ByteArrayOutputStream();
      try (OutputStream out = new GZIPOutputStream(gzipped)) {
        out.write(bytes);
      }
      String tag = "\"" + UUID.nameUUIDFromBytes(bytes) + "\"";
      return new File(type, tag, Buffer.buffer(bytes), Buffer.buffer(gzipped.toByteArray()));
    }

    @Override
    public void handle(RoutingContext http) {
      HttpRefusals.discardBody(http.request());
      // The tag is weak because it stands for both encodings.
      HttpServerResponse response =
          http.response()
              .putHeader(HttpHeaders.ETAG, "W/" + tag)
              .putHeader(HttpHeaders.CACHE_CONTROL, "no-cache")
              .putHeader(HttpHeaders.VARY, "accept-encoding")
              .putHeader("x-content-type-options", "nosniff");
      String known = http.request().getHeader(HttpHeaders.IF_NONE_MATCH);
      if (known != null && known.contains(tag)) {
        response.setStatusCode(304).end();
        return;
      }
      response.putHeader(HttpHeaders.CONTENT_TYPE, type);
      if (http.parsedHeaders().acceptEncoding().stream()
          .anyMatch(coding -> coding.value().equalsIgnoreCase("gzip") && coding.weight() > 0)) {
        response.putHeader(HttpHeaders.CONTENT_ENCODING, "gzip").end(gzipped);
      } else {
        response.end(plain);
      }
    }
  }
}
