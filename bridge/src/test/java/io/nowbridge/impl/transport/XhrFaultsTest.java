package io.nowbridge.impl.transport;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.nowbridge.NowOptions;
import io.nowbridge.support.HttpExchange;
import io.vertx.core.json.JsonArray;
import java.io.IOException;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** The requests of an XHR session, repeated, lost, overlapped and cut short. */
class XhrFaultsTest extends WithEndpoint {
  private static final String SESSION = "POST /nowjs/0/key/";
  private static final String GO_AWAY = "c[3000,\"Go away!\"]\n";
  private static final String ACK = "[\"ack\",1]\n";
  private static final String CALL = "[\"call\",7,[\"f\"],[]]\n";

  private ServerEnd server;

  @BeforeEach
  void open() throws Exception {
    serve(new NowOptions());
    assertThat(poll(at(0)).chunk()).isEqualTo("o\n");
    server = nextAccepted();
  }

  private static String at(long count) {
    return "?nowbridge_at=" + count;
  }

  private HttpExchange poll(String query) throws IOException {
    HttpExchange poll = closeLater(new HttpExchange(port, SESSION + "xhr" + query, ""));
    poll.status();
    return poll;
  }

  private void pollFor(String text, String query) throws IOException {
    server.write(text);
    assertThat(poll(query).chunk()).isEqualTo("a[\"" + text + "\"]\n");
  }

  private int upload(String query, String... frames) throws IOException {
    String body = new JsonArray(List.of(frames)).encode();
    return HttpExchange.statusOf(port, SESSION + "xhr_send" + query, body);
  }

  /** Sends the first half of {@code ["a","b"]}. */
  private HttpExchange beginUpload(String query) throws IOException {
    HttpExchange upload =
        closeLater(new HttpExchange(port, SESSION + "xhr_send" + query, "", "Content-Length", "9"));
    upload.write("[\"a\",".getBytes(UTF_8));
    eventually(() -> assertThat(server.text()).isEqualTo("a"));
    return upload;
  }

  private void assertCloses() {
    eventually(() -> assertThat(server.closes).hasValue(1));
  }

  @Test
  void aRepeatedUploadIsIgnoredHoweverLateItComes() throws Exception {
    assertThat(
            List.of(
                upload(at(0), "a", "b"),
                upload(at(0), "a", "b"),
                upload(at(2), "b"),
                upload(at(0), "a", "b"),
                upload(at(2), "b", "c")))
        .containsOnly(202);
    assertThat(server.text()).isEqualTo("abbc");
  }

  @Test
  void anUploadAfterALostOneEndsTheSession() throws Exception {
    upload(at(0), "a");
    assertThat(upload(at(2), "c")).isEqualTo(404);
    assertCloses();
    assertThat(server.text()).isEqualTo("a");
  }

  @Test
  void theRepeatOfAnUploadThatWasCutShortBringsTheRest() throws Exception {
    for (int cut = 0; cut < 5; cut++) {
      beginUpload(at(0)).reset();
      eventually(() -> assertThat(upload(at(0), "a")).isEqualTo(202));
    }
    assertThat(upload(at(0), "a", "b")).isEqualTo(202);
    assertThat(server.text()).isEqualTo("ab");
  }

  @Test
  void aGoodbyeMayOvertakeTheUploadThatItRepeats() throws Exception {
    HttpExchange slow = beginUpload(at(0));
    assertThat(upload(at(0), "a", "b", "bye")).isEqualTo(202);
    slow.write("\"b\"]".getBytes(UTF_8));
    assertThat(slow.status()).isEqualTo(202);
    assertThat(server.text()).isEqualTo("abbye");
  }

  @Test
  void aGoodbyeWithoutANumberWaitsForTheUploadBeforeIt() throws Exception {
    HttpExchange slow = beginUpload("");
    HttpExchange goodbye = closeLater(new HttpExchange(port, SESSION + "xhr_send", "[\"bye\"]"));
    pollFor("meanwhile", "");
    slow.write("\"b\"]".getBytes(UTF_8));
    assertThat(List.of(slow.status(), goodbye.status())).containsOnly(204);
    assertThat(server.text()).isEqualTo("abbye");
  }

  @Test
  void tooManyUploadsAtOnceEndTheSession() throws Exception {
    for (int i = 0; i < 4; i++) {
      beginUpload(at(0));
    }
    assertCloses();
  }

  @Test
  void aPollAfterALostAnswerEndsTheSessionAndGetsNothingLater() throws Exception {
    pollFor("first", at(1));
    pollFor("second", at(2));
    server.write("third");
    assertThat(poll(at(2)).text()).isEqualTo(GO_AWAY);
    assertThat(poll(at(3)).text()).isEqualTo(GO_AWAY);
    assertCloses();
  }

  @Test
  void aLateCopyOfAnOldPollTakesNoMessage() throws Exception {
    pollFor("first", at(1));
    server.write("second");
    assertThat(poll(at(2)).chunk()).contains("second");
    assertThat(List.of(poll(at(0)).status(), poll(at(1)).status())).containsOnly(409);
    pollFor("third", at(3));
  }

  @Test
  void aRepeatedOpeningIsSentAwayAtOnce() throws Exception {
    assertThat(poll(at(0)).text()).isEqualTo(GO_AWAY);
    assertThat(accepted).isEmpty();
  }

  @Test
  void aPollOnAnotherNodeOpensNoSession() throws Exception {
    assertThat(HttpExchange.statusOf(port, "POST /nowjs/0/other/xhr" + at(3), "")).isEqualTo(404);
    assertThat(accepted).isEmpty();
  }

  @Test
  void aNumberThatIsNoCountIsRefused() throws Exception {
    assertThat(List.of(upload(at(-1), "a"), poll("?nowbridge_at=x").status())).containsOnly(400);
    assertThat(server.text()).isEmpty();
  }

  @Test
  void withoutNumbersARepeatedCallIsIgnoredAndEqualWritesAreKept() throws Exception {
    String write = "[\"set\",1,[\"typing\"],true]\n";
    for (int i = 0; i < 3; i++) {
      assertThat(upload("", ACK, CALL, write)).isEqualTo(204);
    }
    upload("", ACK);
    upload("", write);
    upload("", write);
    eventually(() -> assertThat(server.text()).isEqualTo(ACK + CALL + write + ACK + write + write));
  }

  @Test
  void withoutNumbersAPollThatTheBrowserRepeatedEndsTheSession() throws Exception {
    pollFor("first", "?t=1700000000001");
    pollFor("second", "?t=1700000000002");
    server.write("third");
    assertThat(poll("?t=1700000000002").text()).isEqualTo(GO_AWAY);
  }
}
