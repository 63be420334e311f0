package io.nowbridge.spring;

import io.nowbridge.Client;
import io.nowbridge.NowOptions;
import io.nowbridge.NowServer;
import io.nowbridge.impl.value.LogRateLimiter;
import io.vertx.core.Future;
import io.vertx.core.Vertx;
import io.vertx.core.eventbus.MessageConsumer;
import io.vertx.core.json.JsonArray;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.function.Predicate;
import org.springframework.beans.factory.DisposableBean;

/**
 * Ends the sessions of a login, on every node. Each node also remembers the logout for a while,
 * since a socket that was opened before it can ask for its session afterwards.
 */
final class Logouts implements DisposableBean {
  record Key(String user, String loginId) {}

  private static final String REASON = "Logged out";
  private static final int MAX_REMEMBERED = 20_000;
  private static final int ATTEMPTS = 30;
  private static final long RETRY_MILLIS = 1_000;

  private final Vertx vertx;
  private final NowServer server;
  private final String address;
  private final long memoryNanos;
  private final MessageConsumer<JsonArray> fromOtherNodes;
  private final Map<String, Long> endedAt = new LinkedHashMap<>();
  private final LogRateLimiter overflow = new LogRateLimiter();

  Logouts(Vertx vertx, NowServer server, NowOptions options) {
    this.vertx = vertx;
    this.server = server;
    this.address = "io.nowbridge.spring.logout." + options.getName();
    // A socket gets the time for a hello twice, with an attempt to resume in between.
    this.memoryNanos = TimeUnit.MILLISECONDS.toNanos(2 * options.getHelloTimeout() + 60_000);
    server.onConnect(client -> kickIf(client, this::hasEnded));
    fromOtherNodes =
        vertx
            .eventBus()
            .consumer(
                address,
                message ->
                    endHere(new Key(message.body().getString(0), message.body().getString(1))));
    fromOtherNodes.completion().await();
  }

  /** Does not block. */
  void end(Key login) {
    endHere(login);
    vertx.eventBus().publish(address, JsonArray.of(login.user, login.loginId));
  }

  @Override
  public void destroy() {
    LifecycleHelpers.finish("stop listening for logouts", fromOtherNodes.unregister(), 0);
  }

  private void endHere(Key login) {
    if (remember(login.loginId)) {
      vertx.runOnContext(v -> kickAll(login, ATTEMPTS));
    }
  }

  /** A session cannot be read while it moves from a dead node, so this may take several tries. */
  private void kickAll(Key login, int attemptsLeft) {
    server
        .user(login.user)
        .members()
        .compose(
            ids ->
                Future.join(
                    ids.stream()
                        .map(
                            id ->
                                server
                                    .client(id)
                                    .compose(client -> kickIf(client, login.loginId::equals)))
                        .toList()))
        .onFailure(
            failure -> {
              if (attemptsLeft > 1) {
                vertx.setTimer(RETRY_MILLIS, timer -> kickAll(login, attemptsLeft - 1));
              } else {
                LifecycleHelpers.LOG.warn("Could not end every session of a login", failure);
              }
            });
  }

  private static Future<Void> kickIf(Client client, Predicate<String> isOver) {
    Login login = Login.of(client);
    return login != null && isOver.test(login.id())
        ? client.kick(REASON)
        : Future.succeededFuture();
  }

  private synchronized boolean hasEnded(String loginId) {
    Long at = endedAt.get(loginId);
    return at != null && System.nanoTime() - at < memoryNanos;
  }

  /** Returns false if the logout was known already. */
  private synchronized boolean remember(String loginId) {
    long now = System.nanoTime();
    for (var oldest = endedAt.values().iterator(); oldest.hasNext(); oldest.remove()) {
      boolean isRecent = now - oldest.next() < memoryNanos;
      if (isRecent && endedAt.size() < MAX_REMEMBERED) {
        break;
      }
      if (isRecent && overflow.take(now).isPresent()) {
        LifecycleHelpers.LOG.warn(
            "There are too many logouts to remember, so a socket that is just opening may outlast its login");
      }
    }
    return endedAt.putIfAbsent(loginId, now) == null;
  }
}
