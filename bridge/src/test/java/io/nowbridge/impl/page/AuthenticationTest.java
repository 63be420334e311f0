package io.nowbridge.impl.page;

import static org.assertj.core.api.Assertions.assertThat;

import io.nowbridge.NowException;
import io.nowbridge.NowOptions;
import io.nowbridge.NowServer;
import io.nowbridge.support.RawClient;
import io.nowbridge.support.Transport;
import io.nowbridge.support.WithNode;
import io.vertx.core.Future;
import io.vertx.core.Promise;
import io.vertx.core.json.JsonArray;
import io.vertx.core.json.JsonObject;
import io.vertx.ext.auth.JWTOptions;
import io.vertx.ext.auth.PubSecKeyOptions;
import io.vertx.ext.auth.authentication.TokenCredentials;
import io.vertx.ext.auth.jwt.JWTAuth;
import io.vertx.ext.auth.jwt.JWTAuthOptions;
import java.time.Instant;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.logging.Level;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class AuthenticationTest extends WithNode {
  private static final int HOUR = 3600;

  private final JWTAuth issuer = newIssuer();

  /** The example in docs/security.md. */
  private static void requireToken(NowServer server, JWTAuth jwt) {
    server.authenticate(
        handshake ->
            jwt.authenticate(new TokenCredentials(handshake.auth(String.class)))
                .recover(cause -> Future.failedFuture(new NowException("forbidden", "Sign in")))
                .onSuccess(
                    user -> {
                      handshake.user().put("sub", user.subject());
                      handshake.expiresAt(Instant.ofEpochSecond(user.attributes().getLong("exp")));
                    }));
  }

  private JWTAuth newIssuer() {
    PubSecKeyOptions key =
        new PubSecKeyOptions().setAlgorithm("HS256").setBuffer(UUID.randomUUID().toString());
    return JWTAuth.create(vertx, new JWTAuthOptions().addPubSecKey(key));
  }

  private String token(String subject, int seconds) {
    return issuer.generateToken(
        JsonObject.of("sub", subject), new JWTOptions().setExpiresInSeconds(seconds));
  }

  private void startWithTokens() throws Exception {
    start();
    requireToken(server, issuer);
    await(server.everyone().now().define("whoAmI", call -> call.client().user().getString("sub")));
  }

  private RawClient signIn(String token) throws Exception {
    return open().start(JsonObject.of("auth", token));
  }

  @Test
  void aValidTokenFillsTheUserWhichIsNeverSent() throws Exception {
    startWithTokens();
    RawClient ada = signIn(token("ada-lovelace", HOUR));
    assertThat(ada.heard.toString()).doesNotContain("ada-lovelace");
    assertThat(ada.call("whoAmI")).isEqualTo("ada-lovelace");
  }

  @ParameterizedTest
  @EnumSource
  void aRefusedClientSeesNoStateAndIsToldNotToRetry(Transport transport) throws Exception {
    startWithTokens();
    AtomicInteger connects = new AtomicInteger();
    server.onConnect(client -> connects.incrementAndGet());
    await(server.everyone().now().set("plans", "secret"));
    String stale = issuer.generateToken(JsonObject.of("sub", "ada", "exp", 1));
    String foreign = newIssuer().generateToken(JsonObject.of("sub", "ada"));

    for (String token : new String[] {null, "", "nonsense", stale, foreign}) {
      RawClient client = open(transport);
      client.hello(JsonObject.of("auth", token));
      assertThat(client.expectClose("forbidden", false)).isEqualTo("Sign in");
      assertThat(client.heard).hasSize(1);
    }
    assertThat(connects).hasValue(0);
  }

  @Test
  void nothingRunsWhileTheHookIsDeciding() throws Exception {
    start();
    Promise<Void> verdict = Promise.promise();
    AtomicInteger runs = new AtomicInteger();
    server.authenticate(handshake -> verdict.future());
    await(server.everyone().now().define("run", call -> runs.incrementAndGet()));

    RawClient client = open();
    client.wire.send(
        RawClient.line("hello", JsonObject.of("v", 1)) + client.callLine(List.of("run")));
    client.expectClose("malformed", false);
    verdict.complete();
    assertThat(client.heard).hasSize(1);
    assertThat(runs).hasValue(0);
  }

  @Test
  void anExpiredSessionLearnsWhyAndCannotResume() throws Exception {
    startWithTokens();
    RawClient ada = signIn(token("ada", 3));
    ada.expectClose("expired", false);
    assertThat(ada.heard("reauth")).hasSize(1);
    assertThat(open().hello(ada.resumption().put("auth", token("ada", HOUR))))
        .containsExactly("lost");
  }

  @Test
  void aRefreshedSessionOutlivesItsFirstToken() throws Exception {
    startWithTokens();
    String shortLived = token("ada", 4);
    RawClient refreshed = signIn(shortLived);
    RawClient witness = signIn(shortLived);
    refreshed.send("auth", token("ada", HOUR));
    witness.expectClose("expired", false);
    assertThat(refreshed.call("whoAmI")).isEqualTo("ada");
  }

  @Test
  void aRefreshWithABadOrAnotherUsersTokenEndsTheSession() throws Exception {
    startWithTokens();
    for (String token : List.of("nonsense", token("eve", HOUR))) {
      RawClient ada = signIn(token("ada", HOUR));
      ada.send("auth", token);
      ada.expectClose("forbidden", false);
    }
  }

  @Test
  void aRightThatFreshCredentialsLackIsTakenAway() throws Exception {
    start();
    server.authenticate(
        handshake ->
            Future.succeededFuture(handshake.user().mergeIn(handshake.auth(JsonObject.class))));
    RawClient ada = open().start(JsonObject.of("auth", JsonObject.of("sub", "ada", "admin", true)));
    assertThat(serverSide(ada).user().fieldNames()).contains("admin");
    ada.send("auth", JsonObject.of("sub", "ada"));
    eventually(() -> assertThat(serverSide(ada).user().fieldNames()).containsExactly("sub"));
  }

  @Test
  void aResumeSecretIsOfNoUseToAnotherUser() throws Exception {
    startWithTokens();
    RawClient ada = signIn(token("ada", HOUR));

    RawClient eve = open();
    JsonArray answer = eve.hello(ada.resumption().put("auth", token("eve", HOUR)));
    assertThat(answer).containsExactly("lost");
    RawClient nobody = open();
    nobody.hello(ada.resumption());
    nobody.expectClose("forbidden", false);
    assertThat(ada.call("whoAmI")).as("the owner is not disturbed").isEqualTo("ada");

    RawClient back = open();
    back.received = ada.received;
    back.hello(ada.resumption().put("auth", token("ada", HOUR)));
    assertThat(back.welcome.getBoolean("resumed")).isTrue();
    assertThat(back.id()).isEqualTo(ada.id());
  }

  @Test
  void thePublicIdDoesNotResumeASession() throws Exception {
    start();
    RawClient ada = connect();
    for (String guess : List.of("", ada.id(), connect().welcome.getString("secret"))) {
      JsonObject hello = ada.resumption();
      hello.getJsonObject("resume").put("secret", guess);
      assertThat(open().hello(hello)).containsExactly("lost");
    }
    assertThat(ada.call("echo", 1)).isEqualTo(1);
  }

  @Test
  void secretsAreLongAndStayOutOfLogsStatsAndOtherPages() throws Exception {
    startWithTokens();
    String token = token("ada", HOUR);
    RawClient other = signIn(token("bob", HOUR));
    Set<String> secrets = new HashSet<>();
    for (Transport transport : Transport.values()) {
      RawClient ada = open(transport).start(JsonObject.of("auth", token));
      secrets.add(ada.welcome.getString("secret"));
      RawClient broken = open(transport);
      broken.send("hello", ada.resumption().put("auth", token).put("v", 1), JsonObject.of("$x", 1));
      broken.expectClose("malformed", false);
      open(transport).hello(ada.resumption().put("auth", token + "x"));
    }
    other.call("echo");
    assertThat(secrets).hasSize(3).allSatisfy(secret -> assertThat(secret).hasSizeGreaterThan(21));
    assertThat(logs.atLeast(Level.ALL) + server.stats().encode() + other.heard)
        .doesNotContain(secrets)
        .doesNotContain(token);
  }

  @ParameterizedTest
  @EnumSource
  void theHookSeesHeadersAndCookies(Transport transport) throws Exception {
    start();
    server.authenticate(
        handshake -> {
          handshake.user().put("id", handshake.cookies().get("login"));
          handshake.user().put("team", handshake.headers().get("x-team"));
          return Future.succeededFuture();
        });
    RawClient client =
        open(transport, "Cookie", "theme=dark; login=ada", "X-Team", "red").start(JsonObject.of());
    assertThat(serverSide(client).user().getMap())
        .containsEntry("id", "ada")
        .containsEntry("team", "red");
  }

  @Test
  void aHookThatBreaksLetsNobodyInAndTellsNothing() throws Exception {
    start();
    server.authenticate(
        handshake -> {
          throw new IllegalStateException("database password");
        });
    RawClient client = open();
    assertThat(client.hello(JsonObject.of()).getString(0)).isEqualTo("close");
    assertThat(client.heard.toString()).doesNotContain("password");
    assertThat(logs.drain()).anyMatch(line -> line.contains("database password"));
  }

  @Test
  void aHookThatNeverAnswersEndsAtTheHelloTimeout() throws Exception {
    start(new NowOptions().setHelloTimeout(300));
    server.authenticate(handshake -> Promise.promise().future());
    RawClient client = open();
    client.hello(JsonObject.of());
    client.expectClose("timeout", true);
  }

  @ParameterizedTest
  @EnumSource
  void aKickedClientLearnsWhyAndCannotResume(Transport transport) throws Exception {
    start();
    RawClient client = connect(transport);
    await(serverSide(client).kick("Be kind"));
    assertThat(client.expectClose("kicked", false)).isEqualTo("Be kind");
    RawClient back = open(transport);
    back.hello(client.resumption());
    assertThat(back.expectClose("kicked", false)).isEqualTo("Be kind");
  }
}
