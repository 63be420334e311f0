package io.nowbridge.bench.rooms;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.nowbridge.bench.load.Client;
import io.nowbridge.bench.load.ClientPool;
import io.nowbridge.bench.load.RoomClient;
import io.nowbridge.bench.process.CpuTime;
import io.vertx.core.json.JsonObject;
import java.io.IOException;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.ToDoubleFunction;

/**
 * Measures users who enter one channel of the launcher's chat as its page does, and get one
 * message.
 */
final class ChatUsers {
  private static final int HISTORY = 50;
  private static final int ENTERING_AT_ONCE = 100;
  private static final int USER_ID_BYTES = 16;

  private record Round(double micros, double bytes, double seconds) {}

  private final RunningCluster running;
  private int users;

  private ChatUsers(RunningCluster running) {
    this.running = running;
  }

  static void run(RunningCluster running) throws IOException, InterruptedException {
    int size = running.size(200, 4);
    ChatUsers chat = new ChatUsers(running);
    chat.fillHistory();
    chat.rounds(running.size(2, 0), 10 * size);
    List<Round> large = chat.rounds(running.size(3, 1), 10 * size);
    List<Round> small = chat.rounds(running.size(5, 1), size);
    running.meter().profile("chat", () -> chat.visit(10 * size));
    RoomResults findings = running.findings();
    findings.growth(
        "chat", "µs for a user", size, median(small, Round::micros), median(large, Round::micros));
    findings.growth(
        "chat", "bytes to a user", size, median(small, Round::bytes), median(large, Round::bytes));
    findings.note("chat", "seconds until " + 10 * size + " are in", median(large, Round::seconds));
  }

  private void fillHistory() {
    try (ClientPool<User> pool = running.pool(this::newUser)) {
      User user = pool.connect(1).get(0);
      pool.await("entering", user::enterChat);
      pool.forEach("talking", HISTORY, 1, i -> user.say());
    }
  }

  private List<Round> rounds(int count, int size) throws InterruptedException {
    List<Round> rounds = new ArrayList<>();
    for (int i = 0; i < count; i++) {
      running.meter().awaitQuiet();
      rounds.add(visit(size));
    }
    return rounds;
  }

  private Round visit(int size) {
    try (ClientPool<User> pool = running.pool(this::newUser)) {
      CpuTime before = running.cluster().cpuTime();
      long start = System.nanoTime();
      List<User> all = pool.connect(size);
      pool.forEach(
          "entering",
          size,
          ENTERING_AT_ONCE,
          i -> all.get(i).enterChat().thenAccept(ChatUsers::checkHistory));
      double seconds = (System.nanoTime() - start) / 1e9;
      int line = pool.ask(all.get(0)::lastPost) + 1;
      pool.await("talking", all.get(0)::say);
      RunningCluster.until(
          pool, "all have heard", () -> all.stream().allMatch(it -> it.lastPost() == line));
      CpuTime used = running.cluster().cpuTime().since(before);
      // Presence is sent in batches, the last of which is still to come.
      pool.pause(running.pace().window());
      double bytes = pool.ask(() -> all.stream().mapToLong(Client::bytesIn).sum());
      return new Round((used.nanos() - used.jitNanos()) / 1e3 / size, bytes / size, seconds);
    }
  }

  private static void checkHistory(String state) {
    RoomResults.expect(
        "The history on entering", HISTORY, new JsonObject(state).getJsonArray("posts").size());
  }

  private User newUser() {
    return new User("user-" + users++);
  }

  private static double median(List<Round> rounds, ToDoubleFunction<Round> figure) {
    return rounds.stream().mapToDouble(figure).sorted().toArray()[rounds.size() / 2];
  }

  private static final class User extends RoomClient {
    private final String key;

    User(String key) {
      super(JsonObject.of("chatKey", key).encode());
      this.key = key;
    }

    /** Completes with the channel's state. */
    CompletableFuture<String> enterChat() {
      CompletableFuture<Void> others =
          CompletableFuture.allOf(followChannels(""), enter("inbox", id(), "{}"));
      String options = "{\"args\":[" + quote(key) + "],\"history\":" + HISTORY + "}";
      return enter("channel", "room 1", options).thenCombine(others, (state, none) -> state);
    }

    /** Completes with the first answer, and goes on asking for changes. */
    @SuppressWarnings("FutureReturnValueIgnored") // A refusal breaks the client, which is reported.
    private CompletableFuture<Void> followChannels(String since) {
      return callCore("rooms", "\"channel\",{\"limit\":30" + since + "}")
          .thenApply(answer -> new JsonObject(answer).getString("version"))
          .thenAccept(version -> followChannels(",\"version\":" + quote(version)));
    }

    CompletableFuture<String> say() {
      return callRoom("say", quote("Ada") + "," + quote("Is everybody here?"));
    }

    /** The chat derives a user's id from the key in this way. */
    private String id() {
      try {
        byte[] hash = MessageDigest.getInstance("SHA-256").digest(key.getBytes(UTF_8));
        return HexFormat.of().formatHex(hash, 0, USER_ID_BYTES);
      } catch (NoSuchAlgorithmException e) {
        throw new IllegalStateException(e);
      }
    }
  }
}
