package io.nowbridge.impl.app;

import static org.assertj.core.api.Assertions.assertThat;

import io.nowbridge.NowException;
import io.nowbridge.NowFunction;
import io.nowbridge.NowServer;
import io.nowbridge.client.NowClient;
import io.nowbridge.client.NowClientOptions;
import io.nowbridge.support.WithPages;
import io.vertx.core.DeploymentOptions;
import io.vertx.core.Future;
import io.vertx.core.VerticleBase;
import io.vertx.core.json.JsonObject;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Function;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Several deployments of one verticle class. */
class DeploymentsTest extends WithPages {
  private final List<String> heard = new CopyOnWriteArrayList<>();
  private final List<Integer> numbers = new CopyOnWriteArrayList<>();

  /** Guards the part of the namespace that its field or its config names. */
  private final class Area extends VerticleBase {
    private final String field;

    Area(String field) {
      this.field = field;
    }

    @Override
    public Future<?> start() {
      return NowServer.start(vertx).compose(own -> guard(own, config().getString("name", field)));
    }

    private Future<Void> guard(NowServer own, String name) {
      own.onConnect(client -> heard.add("connect " + name));
      own.authenticate(
          handshake -> refuseIf(name.equals(handshake.auth(String.class)), "barred_from_" + name));
      own.intercept(
          (call, next) -> {
            heard.add("call " + name);
            return refuseIf(call.path().equals(name + ".secret"), "not_in_" + name)
                .compose(allowed -> next.get());
          });
      return own.everyone().now().define(name + ".secret", call -> name);
    }
  }

  private final class Recorder extends VerticleBase {
    private final String path;

    Recorder(String path) {
      this.path = path;
    }

    @Override
    public Future<?> start() {
      NowFunction record = call -> numbers.add(call.arg(0, Integer.class));
      return NowServer.start(vertx).compose(own -> own.everyone().now().define(path, record));
    }
  }

  /** Is told what it is for by any kind of object. */
  private final class Told extends VerticleBase {
    private final Object purpose;

    Told(Object purpose) {
      this.purpose = purpose;
    }

    @Override
    public Future<?> start() {
      return NowServer.start(vertx).map(own -> own.onConnect(client -> heard.add("" + purpose)));
    }
  }

  private static final class Bean {
    String name;
  }

  static Stream<Function<String, Object>> purposes() {
    return Stream.of(
        name -> Map.of("name", name),
        name -> JsonObject.of("name", name),
        name -> new ArrayList<>(List.of(name)),
        name -> Collections.unmodifiableList(Collections.singletonList(name)),
        name -> new String[] {name},
        name -> new AtomicReference<>(Optional.of(name)),
        name -> {
          Bean bean = new Bean();
          bean.name = name;
          return bean;
        });
  }

  @ParameterizedTest
  @MethodSource("purposes")
  void deploymentsAreToldApartByWhateverTheyHold(Function<String, Object> purpose)
      throws Exception {
    for (String name : List.of("billing", "reports", "billing")) {
      await(vertx.deployVerticle(new Told(purpose.apply(name))));
    }

    assertThat(visit()).hasSize(2);
  }

  private static Future<Void> refuseIf(boolean refused, String code) {
    return refused ? Future.failedFuture(new NowException(code, "No")) : Future.succeededFuture();
  }

  @BeforeEach
  void startNode() throws Exception {
    start();
  }

  private String deploy(String name, String toldBy) throws Exception {
    DeploymentOptions options = new DeploymentOptions().setInstances(2);
    if (toldBy.equals("config")) {
      options.setConfig(JsonObject.of("name", name));
    }
    return await(vertx.deployVerticle(() -> new Area(toldBy.equals("field") ? name : ""), options));
  }

  /** What the hooks hear of a page that connects and makes one call. */
  private List<String> visit() throws Exception {
    heard.clear();
    page().roundTrip();
    return heard;
  }

  @ParameterizedTest
  @ValueSource(strings = {"field", "config"})
  void theHooksOfTwoDifferentDeploymentsBothHold(String toldBy) throws Exception {
    deploy("billing", toldBy);
    deploy("reports", toldBy);

    assertThat(visit())
        .containsExactlyInAnyOrder(
            "connect billing", "connect reports", "call billing", "call reports");
    Page page = page();
    assertThat(outcome(page.call("billing.secret"))).isEqualTo("not_in_billing");
    assertThat(outcome(page.call("reports.secret"))).isEqualTo("not_in_reports");
  }

  @Test
  void aClientMustPassTheAuthenticationOfEveryDeployment() throws Exception {
    deploy("billing", "field");
    deploy("reports", "field");

    for (String name : List.of("billing", "reports")) {
      NowClient barred = client(new NowClientOptions().setAuth(name));
      assertThat(outcome(barred.connect())).isEqualTo("barred_from_" + name);
    }
    assertThat(outcome(client(new NowClientOptions().setAuth("guest")).connect())).isEqualTo("ok");
  }

  @ParameterizedTest
  @ValueSource(strings = {"field", "config"})
  void aRedeployHasNoGapAndNoDouble(String toldBy) throws Exception {
    String old = deploy("billing", toldBy);
    deploy("billing", toldBy);
    assertThat(visit()).containsExactly("connect billing", "call billing");

    await(vertx.undeploy(old));

    assertThat(visit()).containsExactly("connect billing", "call billing");
    assertThat(outcome(page().call("billing.secret"))).isEqualTo("not_in_billing");
  }

  @Test
  void aPagesCallsToTwoVerticlesStartInOrder() throws Exception {
    await(vertx.deployVerticle(new Recorder("first")));
    await(vertx.deployVerticle(new Recorder("second")));
    Page page = page();

    for (int number = 0; number < 400; number += 2) {
      await(Future.all(page.call("first", number), page.call("second", number + 1)));
    }
    await(
        Future.all(
            IntStream.range(400, 800)
                .mapToObj(number -> page.call(number % 2 == 0 ? "first" : "second", number))
                .toList()));

    assertThat(numbers).hasSize(800).isSorted();
  }
}
