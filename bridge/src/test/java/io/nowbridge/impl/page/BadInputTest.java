package io.nowbridge.impl.page;

import static io.nowbridge.support.RawClient.function;
import static io.nowbridge.support.RawClient.path;
import static org.assertj.core.api.Assertions.assertThat;

import io.nowbridge.Group;
import io.nowbridge.Namespace;
import io.nowbridge.support.RawClient;
import io.nowbridge.support.RawWebSocket;
import io.nowbridge.support.Transport;
import io.nowbridge.support.WithNode;
import io.vertx.core.json.JsonObject;
import java.util.List;
import java.util.Map;
import java.util.logging.Level;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class BadInputTest extends WithNode {
  private static final String MIXED_SCRIPTS = "aЖ中ع😀ñ\u202eक.\\".repeat(20);
  private static final List<String> ODD_NAMES =
      List.of("__proto__", "constructor", "toString", "a\nb", "<img src=x>", MIXED_SCRIPTS);
  private static final List<String> MALFORMED =
      List.of(
          "",
          "nonsense",
          "{}",
          "[]",
          "[1]",
          "['unknown']",
          "['skip'] ['skip']",
          "['hello',{'v':1}]",
          "['ack',-1]",
          "['ack',999999]",
          "['set',0,[],1]",
          "['set',0,[1],1]",
          "['set',0,'a',1]",
          "['set',0,['a'],{'$server':true}]",
          "['set',0,['a'],{'$unknown':1}]",
          "['set',0,['a'],{'$date':'now'}]",
          "['set',0,['a'],{'$bytes':'!'}]",
          "['set',0,['a'],{'$fn':1,'b':2}]",
          "['splice',0,['a'],-1,0,[]]",
          "['call',1,['echo']]",
          "['call',1.5,['echo'],[]]",
          "['call',1,'no handle',[]]",
          "['err','id','no error']",
          "['keep',7]");

  @ParameterizedTest
  @EnumSource
  void aMalformedMessageClosesItsSenderAloneAndIsNotLogged(Transport transport) throws Exception {
    start();
    RawClient bystander = connect(transport);
    for (String message : MALFORMED) {
      RawClient client = connect(transport);
      client.wire.send(message.replace('\'', '"') + "\n" + client.callLine(path("echo")));
      client.expectClose("malformed", false);
      assertThat(client.heard("ok")).as(message).isEmpty();
    }
    assertThat(tableSize("sessions")).isEqualTo(1);
    assertThat(bystander.call("echo", 1)).isEqualTo(1);
    assertThat(logs.atLeast(Level.INFO)).isEmpty();
  }

  @Test
  void theFirstMessageMustBeAHelloOfThisVersion() throws Exception {
    start();
    RawClient rude = open();
    rude.wire.send(rude.callLine(path("echo")));
    rude.expectClose("malformed", false);

    RawClient future = open();
    future.send("hello", JsonObject.of("v", 2));
    future.expectClose("unsupported_version", false);
  }

  @Test
  void bytesThatAreNotTextCloseTheirSender() throws Exception {
    start();
    RawClient client = connect();
    ((RawWebSocket) client.wire).sendFrame(RawWebSocket.BINARY, new byte[] {-1, -2, 0, '\n'});
    client.expectClose("malformed", false);
  }

  @Test
  void oddKeysAreData() throws Exception {
    start();
    RawClient client = connect();
    for (String key : ODD_NAMES) {
      JsonObject value = JsonObject.of(key, JsonObject.of("polluted", true), "", 1);
      assertThat(client.attempt(List.of(key))).isEqualTo("no_such_function");
      assertThat(client.call("echo", value)).isEqualTo(value);
      assertThat(client.write("set", List.of(key), value)).isEqualTo("ok");
      assertThat(serverSide(client).now().get(Namespace.path(key), JsonObject.class))
          .isEqualTo(value);
    }
    assertThat(client.write("set", List.of(""), 1)).isEqualTo("ok");
    Map<?, ?> all = serverSide(client).now().get("", Map.class);
    assertThat(all.get("")).isEqualTo(1);
    assertThat(connect().heard.toString()).doesNotContain("polluted");
  }

  @Test
  void reservedKeysAreRefused() throws Exception {
    start();
    RawClient client = connect();
    for (String key : List.of("core", "ready", "then")) {
      assertThat(client.set(key + ".x", 1)).isEqualTo("forbidden");
    }
  }

  @Test
  void oddGroupNamesAreNamesOrAreRefusedClearly() throws Exception {
    start();
    await(
        server
            .everyone()
            .now()
            .define(
                "join", call -> server.group(call.arg(0, String.class)).add(call.client().id())));
    RawClient member = connect();
    RawClient outsider = connect();
    member.set("receive", function(1));
    outsider.set("receive", function(1));

    for (String name : ODD_NAMES) {
      member.call("join", name);
      Group group = server.group(name);
      assertThat(await(group.members())).containsExactly(member.id());
      group.now().send("receive", name);
      assertThat(member.expect("call").getJsonArray(5)).containsExactly(name);
    }
    assertThat(await(server.groupNames())).containsExactlyInAnyOrderElementsOf(ODD_NAMES);
    assertThat(member.attempt(path("join"), "")).isEqualTo("bad_argument");
    assertThat(member.attempt(path("join"), "😀".repeat(256))).isEqualTo("ok");
    assertThat(member.attempt(path("join"), "x".repeat(257))).isEqualTo("bad_argument");
    outsider.call("echo");
    assertThat(outsider.heard("call")).isEmpty();
  }
}
