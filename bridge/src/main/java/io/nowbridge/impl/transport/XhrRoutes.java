package io.nowbridge.impl.transport;

import io.nowbridge.NowOptions;
import io.vertx.core.Vertx;
import io.vertx.core.http.HttpServerRequest;
import io.vertx.core.shareddata.LocalMap;
import io.vertx.ext.web.Router;
import io.vertx.ext.web.RoutingContext;
import io.vertx.ext.web.handler.sockjs.SockJSHandler;
import io.vertx.ext.web.handler.sockjs.SockJSHandlerOptions;
import io.vertx.ext.web.handler.sockjs.SockJSSocket;
import java.util.concurrent.TimeUnit;
import java.util.function.ObjLongConsumer;
import java.util.regex.Pattern;

/** Routes the requests of XHR sessions to Vert.x's SockJS handler, and keeps all others from it. */
final class XhrRoutes {
  /** Stands for {@code nowbridge_at} in the requests of a plain SockJS client. */
  static final long UNNUMBERED = -1;

  private static final Pattern COUNT = Pattern.compile("\\d{1,15}");
  private static final String SESSION = "/[^/]{1,64}/(?<session>[\\w-]{1,128})/";
  private static final int ROOM_FOR_CLOSED_SESSIONS = 1_000;

  private final SocketAdmission admission;
  private final long maxSessions;
  private final LocalMap<String, XhrTransport> sessions;
  private final Router sockJs;
  private final UnpausedRequestRecovery unpaused = new UnpausedRequestRecovery();
  private final ThrottledWarning unknownSession = new ThrottledWarning();

  XhrRoutes(Vertx vertx, NowOptions options, SocketAdmission admission) {
    this.admission = admission;
    maxSessions = (long) options.getMaxConnections() + ROOM_FOR_CLOSED_SESSIONS;
    // The requests of one session may come through the router of any verticle instance.
    sessions = vertx.sharedData().getLocalMap("nowbridge.xhr." + options.getName());
    SockJSHandlerOptions sockJsOptions =
        new SockJSHandlerOptions()
            .setInsertJSESSIONID(false)
            .setSessionTimeout(XhrTransport.POLL_GAP_MILLIS)
            // The node's own pings keep a session alive.
            .setHeartbeatInterval(TimeUnit.DAYS.toMillis(1))
            .addDisabledTransport("WEBSOCKET")
            .addDisabledTransport("EVENT_SOURCE")
            .addDisabledTransport("HTML_FILE")
            .addDisabledTransport("JSON_P");
    sockJs = SockJSHandler.create(vertx, sockJsOptions).socketHandler(this::opened);
  }

  void mount(Router router) {
    router.route().handler(unpaused::holdUploadsIfNeeded);
    router.get("/info").handler(http -> pass(http, "/info"));
    router.options("/info").handler(http -> pass(http, "/info"));
    router
        .optionsWithRegex(SESSION + "xhr(?:_streaming|_send)?")
        .handler(http -> pass(http, "/0/0/xhr"));
    post(router, "xhr", (http, at) -> poll(http, at, "xhr"));
    post(router, "xhr_streaming", (http, at) -> poll(http, at, "xhr_streaming"));
    post(router, "xhr_send", this::send);
  }

  private static void post(Router router, String name, ObjLongConsumer<RoutingContext> handler) {
    router
        .postWithRegex(SESSION + name)
        .handler(
            http -> {
              String at = http.request().getParam("nowbridge_at");
              if (at == null || COUNT.matcher(at).matches()) {
                handler.accept(http, at == null ? UNNUMBERED : Long.parseLong(at));
              } else {
                HttpRefusals.refuse(http.request(), 400, "nowbridge_at must be a count");
              }
            });
  }

  private void pass(RoutingContext http, String path) {
    HttpRefusals.discardBody(http.request());
    sockJs.handle(new SockJsRequestWrapper(http.request(), path));
  }

  private void poll(RoutingContext http, long at, String transport) {
    HttpServerRequest request = http.request();
    String id = http.pathParam("session");
    XhrTransport link = sessions.get(id);
    if (link == null && at > 0) {
      refuseStray(request);
      return;
    }
    if (link == null) {
      if (sessions.size() >= maxSessions) {
        HttpRefusals.refuse(request, Refusal.FULL);
        return;
      }
      String address = admission.addressOf(request);
      if (!admission.admits(request, address)) {
        return;
      }
      link =
          sessions.computeIfAbsent(
              id, key -> new XhrTransport(http, address, id, () -> sessions.remove(id)));
    }
    HttpRefusals.discardBody(request);
    link.poll(
        new SockJsRequestWrapper(request, "/0/" + link.sockJsId() + "/" + transport), at, sockJs);
  }

  private void opened(SockJSSocket socket) {
    XhrTransport link =
        sessions.get(XhrTransport.idIn(socket.routingContext().pathParam("param0")));
    if (link == null || !link.open(socket, admission)) {
      socket.close();
    }
  }

  private void send(RoutingContext http, long at) {
    XhrTransport link = sessions.get(http.pathParam("session"));
    if (link == null) {
      refuseStray(http.request());
    } else {
      XhrUpload.read(http, at, link);
    }
  }

  private void refuseStray(HttpServerRequest request) {
    unknownSession.log(
        "An XHR request came for a SockJS session that this node does not hold. If this keeps"
            + " happening, the balancer lacks session affinity: it must send all requests under"
            + " <base>/<server>/<session>/ to one node.");
    HttpRefusals.refuse(request, 404, "No such session on this node");
  }
}
