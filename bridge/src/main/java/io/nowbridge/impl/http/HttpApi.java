package io.nowbridge.impl.http;

import io.nowbridge.Group;
import io.nowbridge.NowException;
import io.nowbridge.NowServer;
import io.nowbridge.RoomListing;
import io.nowbridge.impl.api.HttpApiBackend;
import io.nowbridge.impl.api.ServerImpl;
import io.nowbridge.impl.namespace.Trees;
import io.nowbridge.impl.protocol.RoomRequest;
import io.nowbridge.impl.room.common.RoomErrors;
import io.nowbridge.impl.runtime.Secrets;
import io.nowbridge.impl.store.RoomStore;
import io.nowbridge.impl.wire.ErrorCodes;
import io.nowbridge.impl.wire.WireJsonWriter;
import io.vertx.core.Future;
import io.vertx.core.Handler;
import io.vertx.core.Vertx;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.http.HttpHeaders;
import io.vertx.core.json.JsonObject;
import io.vertx.ext.web.Router;
import io.vertx.ext.web.RoutingContext;
import java.io.IOException;
import java.io.InputStream;
import java.net.URLDecoder;
import java.nio.charset.CharacterCodingException;
import java.nio.charset.StandardCharsets;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Function;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** The routes of the HTTP API, and the check of its token. */
public final class HttpApi {
  private static final Pattern PRINTABLE_ASCII = Pattern.compile("[!-~]+");
  private static final String IDEMPOTENCY_KEY = "Idempotency-Key";
  private static final int MAX_KEY = 256;
  private static final int DEFAULT_LIMIT = 100;

  private final NowServer server;
  private final HttpApiBackend backend;
  private final String token;

  private HttpApi(NowServer server, HttpApiBackend backend, String token) {
    this.server = server;
    this.backend = backend;
    this.token = token;
  }

  public static Router router(Vertx vertx, NowServer server, String token) {
    checkToken(token, "The token of the HTTP API");
    if (!(server instanceof ServerImpl own)) {
      throw new IllegalArgumentException("The HTTP API needs a server from NowServer.start");
    }
    HttpApi api = new HttpApi(server, own.httpApiBackend(), token);
    ExportImportRoutes transfers = new ExportImportRoutes(vertx, api.backend);
    Router router = Router.router(vertx);
    router.route().handler(api::admit);
    router.post("/rooms/:type/:id/:function").handler(withResult(api::call));
    router.get("/rooms/:type").handler(withResult(api::list));
    router.get("/rooms/:type/:id/history").handler(withResult(api::history));
    router
        .post("/groups/:name/:function")
        .handler(withoutResult(it -> api.send(it, server.group(it.pathParam("name")))));
    router
        .post("/users/:id/:function")
        .handler(withoutResult(it -> api.send(it, server.user(it.pathParam("id")))));
    router.delete("/users/:id/sessions").handler(withoutResult(api::kick));
    router.get("/export").handler(it -> attempt(it, transfers::export));
    router.post("/import").handler(withResult(transfers::importAll));
    router.get("/openapi.json").handler(withResult(it -> vertx.executeBlocking(HttpApi::openApi)));
    router.route().handler(it -> attempt(it, HttpApi::noSuchRoute));
    return router;
  }

  /** Throws if no client could send the token in a header. */
  public static void checkToken(String token, String name) {
    if (!PRINTABLE_ASCII.matcher(token).matches()) {
      throw new IllegalArgumentException(name + " must be printable ASCII, without spaces");
    }
  }

  private void admit(RoutingContext request) {
    request.response().putHeader(HttpHeaders.CACHE_CONTROL, "no-store");
    String[] credentials =
        Objects.toString(request.request().getHeader(HttpHeaders.AUTHORIZATION), "").split(" +", 2);
    if (credentials.length < 2
        || !credentials[0].equalsIgnoreCase("Bearer")
        || !Secrets.same(credentials[1], token)) {
      request.response().putHeader("WWW-Authenticate", "Bearer");
      HttpAnswers.fail(
          request,
          new NowException(HttpAnswers.UNAUTHORIZED, "Send the API token as a bearer token"));
    } else if (!isEncodedInUtf8(request.request().uri())) {
      HttpAnswers.fail(request, ErrorCodes.malformed("The URL must be percent-encoded UTF-8"));
    } else {
      request.next();
    }
  }

  /** Vert.x would decode anything else to other text, and so reach another room. */
  private static boolean isEncodedInUtf8(String uri) {
    try {
      String bytes = URLDecoder.decode(uri, StandardCharsets.ISO_8859_1);
      var unused =
          StandardCharsets.UTF_8.newDecoder().decode(StandardCharsets.ISO_8859_1.encode(bytes));
      return PRINTABLE_ASCII.matcher(uri).matches();
    } catch (IllegalArgumentException | CharacterCodingException e) {
      return false;
    }
  }

  private Future<?> call(RoutingContext request) {
    RoomStore.Key room = roomOf(request);
    String function = request.pathParam("function");
    List<String> keys = request.request().headers().getAll(IDEMPOTENCY_KEY);
    if (keys.size() > 1 || keys.stream().anyMatch(key -> key.isEmpty() || key.length() > MAX_KEY)) {
      throw ErrorCodes.badArgument("Give one Idempotency-Key, of 1 to " + MAX_KEY + " characters");
    }
    return arguments(request)
        .compose(
            args ->
                keys.isEmpty()
                    ? server.room(room.type(), room.id()).call(function, Object.class, args)
                    : backend.callOnce(room, keys.get(0), function, args));
  }

  private Future<?> send(RoutingContext request, Group recipients) {
    if (request.request().headers().contains(IDEMPOTENCY_KEY)) {
      throw ErrorCodes.badArgument("Only a call of a room takes an Idempotency-Key");
    }
    return arguments(request)
        .compose(
            args -> {
              recipients.now().send(request.pathParam("function"), args);
              return backend.whenSafe();
            });
  }

  private Future<?> kick(RoutingContext request) {
    String reason = Objects.toString(request.queryParams().get("reason"), "kicked");
    return server.user(request.pathParam("id")).kick(reason);
  }

  /** With {@code where} it gives listed rooms, and without it the ids of all stored ones. */
  private Future<?> list(RoutingContext request) {
    String type = request.pathParam("type");
    String after = request.queryParams().get("after");
    String where = request.queryParams().get("where");
    int limit = limitOf(request);
    Future<List<JsonObject>> items;
    if (where == null) {
      items =
          server
              .storedRooms(type, after, limit)
              .map(ids -> ids.stream().map(id -> JsonObject.of("id", id)).toList());
    } else if (PlainJson.read(Buffer.buffer(where), "where") instanceof Map<?, ?> condition) {
      items =
          server
              .findRooms(type, Trees.asMap(condition), after, limit)
              .map(rooms -> rooms.stream().map(HttpApi::itemOf).toList());
    } else {
      throw ErrorCodes.badArgument("where must be a JSON object");
    }
    return items.map(
        page ->
            JsonObject.of(
                "items",
                page,
                "next",
                page.size() < limit ? null : page.get(limit - 1).getString("id")));
  }

  private static JsonObject itemOf(RoomListing room) {
    return JsonObject.of("id", room.id(), "members", room.members(), "summary", room.summary());
  }

  private Future<?> history(RoutingContext request) {
    long before =
        number(request, "before", WireJsonWriter.MAX_SAFE_INTEGER, WireJsonWriter.MAX_SAFE_INTEGER);
    return backend.history(roomOf(request), before, limitOf(request));
  }

  private Future<@Nullable Object[]> arguments(RoutingContext request) {
    return RequestBodies.read(request, backend.nodeContext()).map(PlainJson::arguments);
  }

  private static RoomStore.Key roomOf(RoutingContext request) {
    return RoomErrors.checkKey(request.pathParam("type"), request.pathParam("id"));
  }

  private static int limitOf(RoutingContext request) {
    return (int) number(request, "limit", DEFAULT_LIMIT, RoomRequest.MAX_ITEMS);
  }

  private static long number(RoutingContext request, String name, long absent, long max) {
    String text = request.queryParams().get(name);
    long number = text == null ? absent : text.matches("\\d{1,18}") ? Long.parseLong(text) : 0;
    if (number < 1 || number > max) {
      throw ErrorCodes.badArgument(name + " must be a whole number from 1 to " + max);
    }
    return number;
  }

  private static @Nullable Object openApi() throws IOException {
    try (InputStream file = HttpApi.class.getResourceAsStream("openapi.json")) {
      return PlainJson.read(Buffer.buffer(Objects.requireNonNull(file).readAllBytes()), "The file");
    }
  }

  private static Future<?> noSuchRoute(RoutingContext request) {
    String asked = request.request().method() + " " + request.normalizedPath();
    throw new NowException(
        HttpAnswers.NO_SUCH_ROUTE, "There is no route " + ErrorCodes.quote(asked));
  }

  private static Handler<RoutingContext> withResult(Function<RoutingContext, Future<?>> route) {
    return request ->
        attempt(request, route).onSuccess(result -> HttpAnswers.json(request, 200, result));
  }

  private static Handler<RoutingContext> withoutResult(Function<RoutingContext, Future<?>> route) {
    return request ->
        attempt(request, route).onSuccess(done -> request.response().setStatusCode(204).end());
  }

  /** Answers any failure of a route. */
  private static Future<?> attempt(
      RoutingContext request, Function<RoutingContext, Future<?>> route) {
    return Future.succeededFuture(request)
        .compose(route::apply)
        .onFailure(failure -> HttpAnswers.fail(request, failure));
  }
}
