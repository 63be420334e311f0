package io.nowbridge.spring;

import io.nowbridge.impl.transport.HostedEndpoint;
import io.nowbridge.impl.transport.Refusal;
import io.nowbridge.spring.impl.DelegatingWebSocketEndpoint;
import io.vertx.core.MultiMap;
import jakarta.servlet.ServletException;
import jakarta.servlet.http.HttpServlet;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletRequestWrapper;
import jakarta.servlet.http.HttpServletResponse;
import jakarta.servlet.http.HttpSession;
import jakarta.websocket.DeploymentException;
import jakarta.websocket.Extension;
import jakarta.websocket.server.ServerContainer;
import jakarta.websocket.server.ServerEndpointConfig;
import java.io.IOException;
import java.security.Principal;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ScheduledThreadPoolExecutor;
import org.jspecify.annotations.Nullable;
import org.springframework.scheduling.concurrent.CustomizableThreadFactory;
import org.springframework.web.context.request.ServletWebRequest;

/** Serves the script and the socket in a servlet container, behind all of its filters. */
final class SamePortServlet extends HttpServlet {
  private static final long serialVersionUID = 1;
  private static final int CLOSING_THREADS = 4;

  private final transient SamePort port;
  private final transient ScheduledThreadPoolExecutor closer;

  SamePortServlet(SamePort port) {
    this.port = port;
    CustomizableThreadFactory threads = new CustomizableThreadFactory("nowbridge-close-");
    threads.setDaemon(true);
    // Once the container has stopped, there is nothing left to close.
    this.closer = new ScheduledThreadPoolExecutor(CLOSING_THREADS, threads, (task, stopped) -> {});
  }

  @Override
  public void destroy() {
    closer.shutdownNow();
  }

  @Override
  protected void doGet(HttpServletRequest request, HttpServletResponse response)
      throws IOException, ServletException {
    if (request.getServletPath().equals(SamePort.SCRIPT_PATH)) {
      sendScript(request, response);
      return;
    }
    HttpSession session = request.getSession(false);
    SamePort.Admission admission =
        port.admit(
            describe(request),
            request.getUserPrincipal(),
            session == null ? null : session.getId());
    if (admission instanceof SamePort.Admitted admitted) {
      upgrade(request, response, new JakartaSocket(admitted, closer));
    } else if (admission instanceof SamePort.Refused refused) {
      Refusal refusal = refused.refusal();
      response.setStatus(refusal.status());
      if (refusal.isTemporary()) {
        response.setHeader("Retry-After", "1");
      }
      response.setContentType(SamePort.REFUSAL_TYPE);
      response.getWriter().println(refusal.reason());
    }
  }

  private void sendScript(HttpServletRequest request, HttpServletResponse response)
      throws IOException {
    byte[] script = port.script;
    if (script == null) {
      response.sendError(HttpServletResponse.SC_NOT_FOUND);
      return;
    }
    response.setHeader("Cache-Control", "no-cache");
    if (!new ServletWebRequest(request, response).checkNotModified(port.scriptTag)) {
      response.setContentType(SamePort.SCRIPT_TYPE);
      response.getOutputStream().write(script);
    }
  }

  private static HostedEndpoint.Request describe(HttpServletRequest request) {
    MultiMap headers = MultiMap.caseInsensitiveMultiMap();
    for (String name : Collections.list(request.getHeaderNames())) {
      headers.set(name, Collections.list(request.getHeaders(name)));
    }
    int named = SamePort.namedPort(request.getServerPort(), request.isSecure());
    return new HostedEndpoint.Request(
        headers, request.getServerName(), named, request.isSecure(), request.getRemoteAddr());
  }

  private void upgrade(
      HttpServletRequest request, HttpServletResponse response, JakartaSocket socket)
      throws IOException, ServletException {
    if (!(getServletContext().getAttribute(ServerContainer.class.getName())
        instanceof ServerContainer container)) {
      throw new ServletException("nowbridge.server.same-port needs a container with WebSockets");
    }
    ServerEndpointConfig config =
        ServerEndpointConfig.Builder.create(DelegatingWebSocketEndpoint.class, SamePort.SOCKET_PATH)
            .configurator(new OneSocket(socket))
            .build();
    try {
      container.upgradeHttpToWebSocket(new WithoutLogin(request), response, config, Map.of());
    } catch (DeploymentException e) {
      throw new ServletException(e);
    }
  }

  private static final class OneSocket extends ServerEndpointConfig.Configurator {
    private final JakartaSocket socket;

    OneSocket(JakartaSocket socket) {
      this.socket = socket;
    }

    @Override
    public <T> T getEndpointInstance(Class<T> type) {
      return type.cast(new DelegatingWebSocketEndpoint(socket.new Events()));
    }

    /** Compression would encode a broadcast once for each member. */
    @Override
    public List<Extension> getNegotiatedExtensions(
        List<Extension> installed, List<Extension> requested) {
      return List.of();
    }
  }

  /** A container that knew the login would cut the socket at a logout, before the page is told. */
  private static final class WithoutLogin extends HttpServletRequestWrapper {
    WithoutLogin(HttpServletRequest request) {
      super(request);
    }

    @Override
    public @Nullable Principal getUserPrincipal() {
      return null;
    }

    @Override
    public @Nullable HttpSession getSession(boolean create) {
      return create ? super.getSession(true) : null;
    }
  }
}
