package io.nowbridge.impl.inspector;

import io.vertx.core.Handler;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.http.HttpHeaders;
import io.vertx.core.http.MimeMapping;
import io.vertx.ext.web.RoutingContext;
import java.io.FileNotFoundException;
import java.io.IOException;
import java.io.InputStream;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** Serves the inspector's page from memory, wherever its router is mounted. */
final class InspectorAssets implements Handler<RoutingContext> {
  private static final String INDEX = "index.html";
  private static final List<String> NAMES =
      List.of(
          INDEX,
          "style.css",
          "main.js",
          "nodes.js",
          "chart.js",
          "browse.js",
          "client.js",
          "rooms.js",
          "panes.js",
          "view.js");
  private static final String POLICY =
      "default-src 'self'; img-src data:; base-uri 'none'; frame-ancestors 'none'";

  private final Map<String, Buffer> files = new HashMap<>();

  private InspectorAssets() {}

  static InspectorAssets load() throws IOException {
    InspectorAssets page = new InspectorAssets();
    for (String name : NAMES) {
      try (InputStream in = InspectorAssets.class.getResourceAsStream(name)) {
        if (in == null) {
          throw new FileNotFoundException("The jar lacks the inspector's " + name);
        }
        page.files.put(name, Buffer.buffer(in.readAllBytes()));
      }
    }
    return page;
  }

  @Override
  public void handle(RoutingContext request) {
    String path = request.normalizedPath();
    String mount = request.mountPoint() == null ? "" : request.mountPoint().replaceAll("/$", "");
    if (path.equals(mount)) {
      // The page's links are relative, and so need the slash.
      request.redirect("." + path.substring(path.lastIndexOf('/')) + "/");
      return;
    }
    String name = path.equals(mount + "/") ? INDEX : path.substring(mount.length() + 1);
    Buffer file = files.get(name);
    if (file == null) {
      request.next();
      return;
    }
    request
        .response()
        .putHeader(
            HttpHeaders.CONTENT_TYPE, MimeMapping.mimeTypeForFilename(name) + "; charset=utf-8")
        .putHeader(HttpHeaders.CACHE_CONTROL, "no-cache")
        .putHeader("Content-Security-Policy", POLICY)
        .putHeader("X-Content-Type-Options", "nosniff")
        .end(file);
  }
}
