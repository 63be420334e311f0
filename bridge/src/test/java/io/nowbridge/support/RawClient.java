package io.nowbridge.support;

import static org.assertj.core.api.Assertions.assertThat;

import io.vertx.core.json.JsonArray;
import io.vertx.core.json.JsonObject;
import java.io.IOException;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Queue;
import java.util.Set;

/** Speaks the protocol by hand, so that it can send what the real clients never would. */
public final class RawClient implements AutoCloseable {
  private static final Set<String> CONTROL = Set.of("welcome", "lost", "ack", "reauth", "close");

  public final RawSocket wire;

  /** Every message that has been read. */
  public final List<JsonArray> heard = new ArrayList<>();

  public JsonObject welcome;
  public long received;
  public boolean acknowledges = true;
  private final Queue<String> lines = new ArrayDeque<>();
  private final StringBuilder unfinished = new StringBuilder();
  private long unacknowledgedChars;
  private int lastCallId;

  public RawClient(RawSocket wire) {
    this.wire = wire;
  }

  public static String line(Object... items) {
    return new JsonArray(Arrays.asList(items)).encode() + "\n";
  }

  public static List<String> path(String dotted) {
    return List.of(dotted.split("\\.", -1));
  }

  public static JsonObject function(int number) {
    return JsonObject.of("$fn", number);
  }

  /** The error code of an {@code err} or {@code refused}, and the type of any other message. */
  public static String outcome(JsonArray message) {
    String type = message.getString(0);
    return type.equals("err") || type.equals("refused")
        ? message.getJsonObject(2).getJsonObject("$error").getString("code")
        : type;
  }

  public String id() {
    return welcome.getString("id");
  }

  public void send(Object... items) throws IOException {
    wire.send(line(items));
  }

  /** Says hello, and returns the answer. */
  public JsonArray hello(JsonObject fields) throws IOException {
    send("hello", fields.copy().put("v", 1));
    JsonArray answer = next();
    if (answer.getString(0).equals("welcome")) {
      welcome = answer.getJsonObject(1);
    }
    return answer;
  }

  public RawClient start(JsonObject helloFields) throws IOException {
    JsonArray answer = hello(helloFields);
    assertThat(answer.getString(0)).as("%s", answer).isEqualTo("welcome");
    expect("ready");
    return this;
  }

  /** The fields of a hello that resumes this session. */
  public JsonObject resumption() {
    JsonObject resume =
        JsonObject.of("id", id(), "secret", welcome.getString("secret"))
            .put("epoch", welcome.getValue("epoch"))
            .put("received", received)
            .put("acked", 0)
            .put("cursors", JsonObject.of());
    return JsonObject.of("resume", resume);
  }

  /** The next message, or null once the server has closed. */
  public JsonArray next() throws IOException {
    while (lines.isEmpty()) {
      String piece = wire.read();
      if (piece == null) {
        return null;
      }
      unfinished.append(piece);
      int end = unfinished.lastIndexOf("\n") + 1;
      unfinished.substring(0, end).lines().forEach(lines::add);
      unfinished.delete(0, end);
    }
    String line = lines.remove();
    JsonArray message = new JsonArray(line);
    heard.add(message);
    if (!CONTROL.contains(message.getString(0))) {
      received++;
      unacknowledgedChars += line.length();
      if (acknowledges
          && (message.getString(0).equals("ping")
              || unacknowledgedChars >= welcome.getInteger("ackBytes"))) {
        acknowledge();
      }
    }
    return message;
  }

  private void acknowledge() {
    unacknowledgedChars = 0;
    sendIfOpen("ack", received);
  }

  private void sendIfOpen(Object... items) {
    try {
      send(items);
    } catch (IOException closed) {
      // The test learns why from what is left to read.
    }
  }

  /** Reads on to a message of one of these types. */
  public JsonArray expect(String... types) throws IOException {
    for (JsonArray message = next(); message != null; message = next()) {
      if (List.of(types).contains(message.getString(0))) {
        return message;
      }
      assertThat(message.getString(0)).as("%s", message).isNotEqualTo("close");
    }
    throw new AssertionError("The socket closed before " + List.of(types));
  }

  /** Checks that the server gives this reason and then closes; returns the reason's text. */
  public String expectClose(String code, boolean retry) throws IOException {
    JsonArray close =
        !heard.isEmpty() && heard.get(heard.size() - 1).getString(0).equals("close")
            ? heard.get(heard.size() - 1)
            : expect("close");
    assertThat(close.getString(1)).as("%s", close).isEqualTo(code);
    assertThat(close.getBoolean(3)).as("%s", close).isEqualTo(retry);
    assertThat(next()).isNull();
    return close.getString(2);
  }

  /** A call of a path or of a handle, under a new id. */
  public String callLine(Object target, Object... args) {
    return line("call", ++lastCallId, target, Arrays.asList(args));
  }

  public JsonArray answer() throws IOException {
    return expect("ok", "err");
  }

  /** Calls a function, and returns {@code ok} or the error code. */
  public String attempt(Object target, Object... args) throws IOException {
    wire.send(callLine(target, args));
    return outcome(answer());
  }

  public Object call(String dottedPath, Object... args) throws IOException {
    wire.send(callLine(path(dottedPath), args));
    JsonArray answer = answer();
    assertThat(outcome(answer)).as("%s", answer).isEqualTo("ok");
    return answer.getValue(2);
  }

  /** Sends a write, and returns {@code ok} or the code of its refusal. */
  public String write(String type, List<String> path, Object... rest) throws IOException {
    List<Object> message = new ArrayList<>(List.of(type, received, path));
    message.addAll(Arrays.asList(rest));
    int before = heard.size();
    send(message.toArray());
    call("echo");
    return heard.subList(before, heard.size()).stream()
        .filter(heardSince -> heardSince.getString(0).equals("refused"))
        .map(RawClient::outcome)
        .findFirst()
        .orElse("ok");
  }

  public String set(String dottedPath, Object value) throws IOException {
    return write("set", path(dottedPath), value);
  }

  public List<JsonArray> heard(String type) {
    return heard.stream().filter(message -> message.getString(0).equals(type)).toList();
  }

  /** Says goodbye, and waits for the server to close so that the goodbye is not cut off. */
  @Override
  public void close() throws IOException {
    try (wire) {
      send("bye");
      while (wire.read() != null) {
        received++;
      }
    } catch (IOException closedAlready) {
      // There is no session left to end.
    }
  }
}
