package io.nowbridge.impl.namespace;

import static org.assertj.core.api.Assertions.assertThat;

import io.nowbridge.Namespace;
import io.nowbridge.NowException;
import io.nowbridge.NowServer;
import io.nowbridge.sim.ScriptedCluster;
import io.vertx.core.Future;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** A write that an array has no place for is refused, never ignored. */
class RefusedWritesTest {
  private final ScriptedCluster cluster = new ScriptedCluster(2);
  private final ScriptedCluster.Guest guest = cluster.open(cluster.nodes.get(0));

  @AfterEach
  void close() {
    cluster.close();
  }

  @Test
  void aFullArrayRefusesOneMoreItemAndStillTakesItsLast() {
    Namespace now = server(0).group("g").now();
    cluster.complete(now.set("list", Collections.nCopies(65_536, 0)));
    assertThat(outcome(now.set("list.65536", 1))).isEqualTo("too_large");
    cluster.complete(now.set("list.65535", 1));
    assertThat(now.get("list", int[].class)).hasSize(65_536).endsWith(1);
  }

  @ParameterizedTest
  @CsvSource({
    "a.list.65536, too_large",
    "a.list.99999999999.x, too_large",
    "a.list.name, bad_argument",
    "a.list.-1, bad_argument",
    "a.list.01, bad_argument",
    "a.list.0.length, bad_argument",
  })
  void everyNamespaceRefusesAKeyThatIsNoPlaceInAnArray(String path, String code) {
    Map<String, Object> value = Map.of("list", List.of(List.of(1)));
    cluster.complete(server(0).everyone().now().set("a", value));
    List<Namespace> namespaces =
        List.of(
            server(0).everyone().now(),
            server(1).group("inherits the array").now(),
            server(0).everyone().exclude("nobody").now(),
            ownNamespace(0),
            ownNamespace(1));
    for (Namespace now : namespaces) {
      assertThat(outcome(now.set(path, 2))).isEqualTo(code);
      assertThat(outcome(now.define(path, call -> 2))).isEqualTo(code);
    }
    cluster.complete(ownNamespace(1).set("a.list.0.0", 1));
    assertThat(outcome(ownNamespace(1).set(path, 2))).as("in its own copy").isEqualTo(code);
    assertThat(guest.page.get(List.of("a"))).isEqualTo(value);
  }

  @ParameterizedTest
  @CsvSource({"name", "70000"})
  void aGroupsWriteReplacesAMembersOwnArrayThatHasNoPlaceForIt(String key) {
    cluster.complete(ownNamespace(0).set("a", Map.of("list", List.of(1), "mine", 2)));
    cluster.complete(server(1).everyone().now().set("a.list." + key, 9));

    Map<String, Object> expected = Map.of("list", Map.of(key, 9), "mine", 2);
    assertThat(ownNamespace(0).get("a", Object.class)).isEqualTo(expected);
    cluster.await(() -> expected.equals(guest.page.get(List.of("a"))));
  }

  private NowServer server(int node) {
    return cluster.nodes.get(node).verticles().get(0).server();
  }

  private Namespace ownNamespace(int node) {
    var client = server(node).client(guest.page.id());
    cluster.complete(client);
    return client.result().now();
  }

  private String outcome(Future<?> write) {
    cluster.await(write::isComplete);
    return write.succeeded() ? "ok" : ((NowException) write.cause()).code();
  }
}
