package io.nowbridge.client;

import static io.nowbridge.client.WithServer.await;
import static io.nowbridge.client.WithServer.eventually;
import static io.nowbridge.client.WithServer.failure;
import static org.assertj.core.api.Assertions.assertThat;

import io.nowbridge.NowException;
import io.vertx.core.Future;
import io.vertx.core.Promise;
import io.vertx.core.Vertx;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.http.ServerWebSocket;
import io.vertx.core.json.JsonArray;
import io.vertx.core.json.JsonObject;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** What a single real node never says, played from a script. */
class RecoveryTest {
  private final Vertx vertx = Vertx.vertx();
  private final BlockingQueue<String> heard = new LinkedBlockingQueue<>();
  private volatile ServerWebSocket socket;
  private NowClient client;

  @BeforeEach
  void connect() throws InterruptedException {
    var server = vertx.createHttpServer().webSocketHandler(this::accept).listen(0, "127.0.0.1");
    client = NowClient.create(vertx, "ws://127.0.0.1:" + await(server).actualPort());
    Future<Void> ready = client.connect();
    assertThat(next()).startsWith("['hello'");
    say(welcome(false, 1), "['state',0,{},null]", "['ready']");
    await(ready);
  }

  @AfterEach
  void tablesAreEmpty() {
    try {
      eventually(
          () ->
              assertThat(client.stats())
                  .allMatch(table -> table.getValue().toString().equals("0")));
    } finally {
      await(vertx.close());
    }
  }

  @Test
  void afterARecoveryNoCallIsSentTwiceButWritesAre() throws InterruptedException {
    Future<Void> answered = client.now().call("a", Void.class);
    Future<Void> unanswered = client.now().call("b", Void.class);
    client.now().send("c");
    client.now().set("k", 1);
    for (int i = 0; i < 4; i++) {
      next();
    }
    say("['ping',{'n1':3}]", "['set','n2',9,['x'],1]", "['ok',1,null]");
    await(answered);
    assertThat(next()).isEqualTo("['ack',3]");
    socket.close();

    JsonObject resume = new JsonArray(next().replace('\'', '"')).getJsonObject(1);
    assertThat(resume.getJsonObject("resume"))
        .isEqualTo(
            json(
                "{'id':'me','secret':'s','epoch':1,'received':5,'acked':0,"
                    + "'cursors':{'n1':3,'n2':9}}"));
    Future<String> waiting = client.now().call("d", String.class);
    say(welcome(true, 2));
    assertThat(failure(unanswered).code()).isEqualTo("outcome_unknown");
    assertThat(new String[] {next(), next(), next(), next(), next()})
        .containsExactly(
            "['skip']", "['skip']", "['skip']", "['set',2,['k'],1]", "['call',3,['d'],[]]");
    say("['ok',3,'done']", "['ack',5]");
    assertThat(await(waiting)).isEqualTo("done");
  }

  @Test
  void onANewSocketTheRoomsThatItIsInGoBeforeThoseThatItJoins() throws InterruptedException {
    Future<Void> unanswered = client.room("table", "first").join(0);
    Future<Void> joined = client.room("table", "second").join(0);
    next();
    next();
    say(
        "['room','table','second','state',2,{'epoch':'e','seq':0,'post':0,'values':{},"
            + "'functions':[],'posts':[],'more':false,'presence':{'count':1}}]");
    await(joined);
    socket.close();
    next();

    say(welcome(true, 1));

    assertThat(next()).startsWith("['room','table','second','attach'");
    assertThat(next()).startsWith("['room','table','first','join'");
    await(client.close());
    assertThat(failure(unanswered)).isNotNull();
  }

  @Test
  void aStateThatCrossedAWriteLeavesThatKeyAlone() {
    client.now().set("mine", "new");
    say("['state',0,{'mine':'old','theirs':1},null]", "['ack',1]");
    eventually(() -> assertThat(client.now().get("theirs", Integer.class)).isEqualTo(1));
    assertThat(client.now().get("mine", String.class)).isEqualTo("new");
  }

  @Test
  void aServerThatBreaksTheProtocolIsLeft() {
    Promise<NowException> closed = Promise.promise();
    client.onClose(closed::complete);
    say("['ack',99]");
    assertThat(await(closed.future()).code()).isEqualTo("malformed");
  }

  private void accept(ServerWebSocket accepted) {
    socket = accepted;
    accepted.handler(data -> data.toString().replace('"', '\'').lines().forEach(heard::add));
  }

  private String next() throws InterruptedException {
    String line = heard.poll(30, TimeUnit.SECONDS);
    assertThat(line).as("the client's next message").isNotNull();
    return line;
  }

  private void say(String... lines) {
    socket.write(Buffer.buffer(String.join("\n", lines).replace('\'', '"') + "\n"));
  }

  private static JsonObject json(String text) {
    return new JsonObject(text.replace('\'', '"'));
  }

  private static String welcome(boolean resumed, int epoch) {
    JsonObject fields =
        json(
            "{'v':1,'node':'n','id':'me','secret':'s','heartbeatTimeout':60000,"
                + "'callTimeout':60000,'closureTimeout':60000,'maxMessageSize':1000,'maxDepth':9,"
                + "'maxCallbacks':9,'ackBytes':9000,'rooms':1}");
    fields.put("resumed", resumed).put("epoch", epoch).put("received", 0);
    return JsonArray.of("welcome", fields).encode();
  }
}
