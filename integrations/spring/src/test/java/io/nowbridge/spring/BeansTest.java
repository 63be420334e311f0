package io.nowbridge.spring;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.databind.module.SimpleModule;
import com.fasterxml.jackson.databind.ser.std.ToStringSerializer;
import io.nowbridge.Call;
import io.nowbridge.NowException;
import io.nowbridge.NowServer;
import io.nowbridge.Remote;
import io.nowbridge.Room;
import io.nowbridge.RoomLogic;
import io.nowbridge.TaskResult;
import io.nowbridge.client.ClientRoom;
import io.nowbridge.client.NowClient;
import io.vertx.core.Context;
import io.vertx.core.Future;
import io.vertx.core.Promise;
import io.vertx.core.Vertx;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import java.util.stream.IntStream;
import org.aopalliance.intercept.MethodInterceptor;
import org.awaitility.Awaitility;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.springframework.aop.framework.ProxyFactory;
import org.springframework.beans.factory.config.BeanPostProcessor;
import org.springframework.boot.health.contributor.HealthIndicator;
import org.springframework.boot.health.contributor.Status;
import org.springframework.context.ConfigurableApplicationContext;
import org.springframework.context.annotation.Bean;
import org.springframework.context.annotation.Scope;
import org.springframework.core.env.Environment;

class BeansTest extends WithSpring {
  record Item(int price) {}

  interface Advised {}

  /** Proxies as {@code @Transactional} does, with advice that marks each text result. */
  static class Advice implements BeanPostProcessor {
    private final boolean subclasses;

    Advice(Environment environment) {
      this.subclasses = environment.getProperty("subclasses", Boolean.class, true);
    }

    @Override
    public Object postProcessAfterInitialization(Object bean, String name) {
      if (!(bean instanceof Advised)) {
        return bean;
      }
      ProxyFactory proxy = new ProxyFactory(bean);
      proxy.setProxyTargetClass(subclasses);
      MethodInterceptor advice =
          call -> {
            Object result = call.proceed();
            return result instanceof String text ? text + ", advised" : result;
          };
      proxy.addAdvice(advice);
      return proxy.getProxy();
    }
  }

  interface Till extends Advised {
    @Remote
    String total(List<Item> items);
  }

  static class Shop implements Till {
    @Override
    public String total(List<Item> items) {
      return "total " + items.stream().mapToInt(Item::price).sum();
    }
  }

  static class Slow {
    final Semaphore gate = new Semaphore(0);
    final List<Integer> noted = new CopyOnWriteArrayList<>();

    @Remote
    boolean block() throws InterruptedException {
      return gate.tryAcquire(30, TimeUnit.SECONDS);
    }

    @Remote(blocking = true)
    boolean blockAlongside() throws InterruptedException {
      return block();
    }

    @Remote
    CompletableFuture<Boolean> note(int number) {
      noted.add(number);
      return CompletableFuture.completedFuture(Context.isOnEventLoopThread());
    }
  }

  @RoomType(name = "basket")
  static class Basket implements RoomLogic, Advised {
    private final Room room;
    private final Till till;

    Basket(Room room, Till till) {
      if (room.id().equals("shut")) {
        throw new NowException("shut", "It is shut");
      }
      this.room = room;
      this.till = till;
    }

    @Override
    public void onJoin(Call join) {}

    @Remote
    String pay(List<Item> items) {
      room.set("onEventLoop", Context.isOnEventLoopThread());
      return room.id() + ": " + till.total(items);
    }
  }

  static class Kitchen {
    Kitchen(NowServer server) {
      server.task("cook", task -> Future.succeededFuture(task.arg(0, String.class) + " is ready"));
    }
  }

  @RoomType(name = "order", version = 2)
  static class Order implements RoomLogic {
    private final Room room;

    Order(Room room) {
      this.room = room;
    }

    @Override
    public void onJoin(Call join) {
      room.start("cook", room.summary().getString("dish"));
    }

    @Override
    public void onFinished(TaskResult result) {
      room.tell("order", room.id(), "serve", result.value(String.class));
    }

    @Remote(serverOnly = true)
    void serve(String dish) {
      room.set("served", dish);
    }
  }

  @Test
  void aRoomBeanIsMatchedStartsTasksAndTells() throws Exception {
    ConfigurableApplicationContext app =
        start(List.of(Kitchen.class, Order.class), "nowbridge.rooms.order.match-by=dish");
    ClientRoom order = await(connect(app).joinAny("order", Map.of("dish", "Soup"), room -> {}, 0));
    Awaitility.await().until(() -> "Soup is ready".equals(order.get("served", String.class)));
    assertThat(failure(List.of(Order.class), "nowbridge.rooms.order.version=3"))
        .contains("version is no setting");
  }

  private static final List<Item> ITEMS = List.of(new Item(2), new Item(3));

  private static void assertFails(Future<?> future, String code) {
    assertThatThrownBy(() -> await(future))
        .isInstanceOfSatisfying(NowException.class, e -> assertThat(e.code()).isEqualTo(code));
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void aCallPassesThroughTheProxyAndKeepsItsGenericTypes(boolean subclasses) throws Exception {
    NowClient ada = connect(start(List.of(Advice.class, Shop.class), "subclasses=" + subclasses));
    assertThat(await(ada.now().call("total", String.class, ITEMS))).isEqualTo("total 5, advised");
  }

  @Test
  void aBeanThatBlocksHoldsUpOnlyItsOwnCallerWhoseCallsKeepTheirOrder() throws Exception {
    ConfigurableApplicationContext app =
        start(List.of(Slow.class), "nowbridge.server.event-loops=1");
    Slow slow = app.getBean(Slow.class);
    NowClient ada = connect(app);
    Future<Boolean> blocked = ada.now().call("block", Boolean.class);
    List<Integer> numbers = IntStream.range(0, 200).boxed().toList();
    List<Future<Boolean>> queued =
        numbers.stream().map(n -> ada.now().call("note", Boolean.class, n)).toList();
    Awaitility.await().until(slow.gate::hasQueuedThreads);

    assertThat(await(connect(app).now().call("note", Boolean.class, -1))).isFalse();
    assertThat(slow.noted).containsExactly(-1);
    slow.noted.clear();
    slow.gate.release();
    await(Future.all(queued));
    assertThat(await(blocked)).isTrue();
    assertThat(slow.noted).isEqualTo(numbers);

    Future<Boolean> alongside = ada.now().call("blockAlongside", Boolean.class);
    await(ada.now().call("note", Boolean.class, 0));
    slow.gate.release();
    assertThat(await(alongside)).isTrue();
  }

  @Test
  void eachRoomGetsABeanOfItsOwnAndTheSettingsOfItsType() throws Exception {
    ConfigurableApplicationContext app =
        start(
            List.of(Advice.class, Shop.class, Basket.class),
            "nowbridge.rooms.basket.max-members=1",
            "nowbridge.expose-beans=false",
            "spring.main.lazy-initialization=true");
    NowClient ada = connect(app);
    for (String id : List.of("a", "b", "c")) {
      ClientRoom basket = ada.room("basket", id);
      await(basket.join(0));
      assertThat(await(basket.call("pay", String.class, ITEMS)))
          .isEqualTo(id + ": total 5, advised, advised");
      assertThat(basket.get("onEventLoop", Boolean.class)).isFalse();
    }
    assertFails(connect(app).room("basket", "a").join(0), "room_full");
    assertFails(ada.room("basket", "shut").join(0), "shut");
    assertFails(ada.now().call("total", String.class, ITEMS), "no_such_function");
  }

  @RoomType(name = "waiting")
  record Waiting(Slow slow) implements RoomLogic {
    @Override
    public void onJoin(Call join) {}

    @Remote
    boolean block() throws InterruptedException {
      return slow.block();
    }
  }

  @Test
  void theRoomsOfOneTypeDoNotWaitForOneThread() throws Exception {
    ConfigurableApplicationContext app = start(List.of(Slow.class, Waiting.class));
    NowServer server = app.getBean(NowServer.class);
    Semaphore gate = app.getBean(Slow.class).gate;
    List<Future<Boolean>> calls =
        IntStream.range(0, 8)
            .mapToObj(i -> server.room("waiting", "r" + i).call("block", Boolean.class))
            .toList();
    Awaitility.await().until(() -> gate.getQueueLength() == calls.size());
    gate.release(calls.size());
    assertThat(await(Future.all(calls)).list()).containsOnly(true);
  }

  @Test
  void theInjectedServersHooksGuardThePortAndStayOffTheEventLoops() throws Exception {
    ConfigurableApplicationContext app = start(List.of());
    Promise<Boolean> onEventLoop = Promise.promise();
    app.getBean(NowServer.class)
        .authenticate(
            hello -> {
              onEventLoop.tryComplete(Context.isOnEventLoopThread());
              throw new NowException("unauthorized", "Who?");
            });
    assertThatThrownBy(() -> connect(app)).hasMessage("Who?");
    assertThat(await(onEventLoop.future())).isFalse();
  }

  @Test
  void aStopLetsARunningCallFinishAndShowsInTheHealth() throws Exception {
    ConfigurableApplicationContext app = start(List.of(Slow.class));
    HealthIndicator health = app.getBean(HealthIndicator.class);
    Slow slow = app.getBean(Slow.class);
    assertThat(health.health().getStatus()).isEqualTo(Status.UP);
    Future<Boolean> running = connect(app).now().call("block", Boolean.class);
    Awaitility.await().until(slow.gate::hasQueuedThreads);

    CompletableFuture<Void> stopped = CompletableFuture.runAsync(app::stop);
    NowServer server = app.getBean(NowServer.class);
    Awaitility.await().until(() -> await(server.ready().map(false).otherwise(true)));
    assertThat(health.health().getStatus()).isEqualTo(Status.OUT_OF_SERVICE);
    assertThat(stopped).isNotDone();
    slow.gate.release();
    assertThat(await(running)).isTrue();
    stopped.get(60, TimeUnit.SECONDS);

    app.start();
    assertThat(await(connect(app).now().call("note", Boolean.class, 1))).isFalse();
  }

  static class OwnParts {
    @Bean
    Vertx mine() {
      return Vertx.vertx();
    }

    @Bean
    SimpleModule prices() {
      return new SimpleModule("prices").addSerializer(Price.class, ToStringSerializer.instance);
    }

    @Remote
    Price price() {
      return new Price(5);
    }
  }

  record Price(int cents) {}

  @Test
  void theApplicationsOwnVertxAndJacksonModulesAreUsed() throws Exception {
    ConfigurableApplicationContext app = start(List.of(OwnParts.class));
    assertThat(app.getBean(Vertx.class).deploymentIDs()).isNotEmpty();
    assertThat(await(connect(app).now().call("price", String.class))).isEqualTo("Price[cents=5]");
    assertThat(failure(List.of(OwnParts.class), "nowbridge.cluster.name=x"))
        .contains("your own Vertx bean is not clustered");
  }

  static class Sealed implements Advised {
    @Remote
    final void close() {}
  }

  static class Unlisted extends Shop {
    @Remote
    public void refund() {}
  }

  @Scope("prototype")
  static class Fleeting extends Shop {}

  @RoomType(name = "plain")
  static class NoRoom {}

  @RoomType(name = "basket")
  static class Twin implements RoomLogic {
    @Override
    public void onJoin(Call join) {}
  }

  static class Unmarked {
    Unmarked(Room room) {}
  }

  @Test
  void aBeanThatCannotWorkStopsTheStartAndIsNamed() {
    assertThat(failure(List.of(Advice.class, Sealed.class))).contains("Sealed.close", "proxy");
    assertThat(failure(List.of(Advice.class, Unlisted.class), "subclasses=false"))
        .contains("Unlisted.refund", "proxy");
    assertThat(failure(List.of(Shop.class, Unlisted.class))).contains("both have a function total");
    assertThat(failure(List.of(Fleeting.class))).contains("Fleeting", "not a singleton");
    assertThat(failure(List.of(NoRoom.class))).contains("NoRoom", "RoomLogic");
    assertThat(failure(List.of(Basket.class, Twin.class))).contains("has the name basket too");
    assertThat(failure(List.of(Unmarked.class))).contains("not being made for a room");
  }

  @Test
  void aSettingThatCannotWorkStopsTheStartAndIsNamed() {
    int taken = portOf(start(List.of()));
    assertThat(failure(List.of(), "nowbridge.server.port=" + taken))
        .contains("cannot listen on 127.0.0.1:" + taken);
    assertThat(failure(List.of(), "nowbridge.rooms.bsket.max-members=1")).contains("rooms.bsket");
    assertThat(failure(List.of(Twin.class), "nowbridge.rooms.basket.max-members=0"))
        .contains("nowbridge.rooms.basket", "maxMembers");
    assertThat(failure(List.of(), "nowbridge.options.allowed-origins=example"))
        .contains("nowbridge.options", "not an origin");
    assertThat(failure(List.of(), "nowbridge.server.same-port=true")).contains("same-port needs");
    assertThat(failure(List.of(), "nowbridge.options.room-store=datasource:absent"))
        .contains("no DataSource bean");
    assertThat(failure(List.of(), "nowbridge.cluster.port=70000"))
        .contains("nowbridge.cluster", "port");
  }
}
