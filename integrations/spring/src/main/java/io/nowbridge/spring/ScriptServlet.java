package io.nowbridge.spring;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.nowbridge.NowOptions;
import io.nowbridge.impl.transport.HttpEndpoint;
import jakarta.servlet.http.HttpServlet;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;

/**
 * Serves {@code now.js} from Boot's port, set to connect to NowBridge's port. A proxy that sends
 * {@code /nowjs/} to NowBridge bypasses this servlet, so one page works with and without a proxy.
 */
final class ScriptServlet extends HttpServlet {
  private static final long serialVersionUID = 1;

  private final transient NowOptions options;
  private final transient ServerLifecycle serving;

  ScriptServlet(NowOptions options, ServerLifecycle serving) {
    this.options = options;
    this.serving = serving;
  }

  @Override
  protected void doGet(HttpServletRequest request, HttpServletResponse response)
      throws IOException {
    int port = options.getPort() != 0 ? options.getPort() : serving.openPort();
    if (!options.isAutoHost() || port == 0) {
      response.sendError(
          options.isAutoHost()
              ? HttpServletResponse.SC_SERVICE_UNAVAILABLE
              : HttpServletResponse.SC_NOT_FOUND);
      return;
    }
    byte[] script =
        HttpEndpoint.script(new NowOptions(options.toJson()).setPort(port)).getBytes(UTF_8);
    response.setContentType("text/javascript; charset=utf-8");
    response.setHeader("Cache-Control", "no-cache");
    response.setContentLength(script.length);
    response.getOutputStream().write(script);
  }
}
