package io.nowbridge.client;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.type.TypeReference;
import com.fasterxml.jackson.databind.DeserializationContext;
import com.fasterxml.jackson.databind.JsonDeserializer;
import com.fasterxml.jackson.databind.module.SimpleModule;
import com.fasterxml.jackson.databind.ser.std.ToStringSerializer;
import io.nowbridge.Call;
import io.nowbridge.Client;
import io.nowbridge.NowFunction;
import io.nowbridge.NowJson;
import io.nowbridge.Remote;
import io.nowbridge.RemoteFunction;
import io.nowbridge.Room;
import io.nowbridge.RoomLogic;
import io.nowbridge.support.Logs;
import io.vertx.core.AsyncResult;
import io.vertx.core.Future;
import java.io.IOException;
import java.time.Instant;
import java.util.Calendar;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CopyOnWriteArrayList;
import org.junit.jupiter.api.Test;

/** Generic types, and Jackson modules, wherever a value is bound. */
class JavaTypesTest extends WithServer {
  record Item(String name, Instant at, long count) {}

  /** Jackson alone can neither write nor make one. */
  static final class Money {
    private final long cents;

    Money(long cents, boolean checked) {
      this.cents = checked ? cents : 0;
    }

    @Override
    public String toString() {
      return cents + " ct";
    }
  }

  public static final class Shelf implements RoomLogic {
    private final Room room;

    Shelf(Room room) {
      this.room = room;
    }

    @Override
    public void onJoin(Call call) {}

    @Remote
    public List<Item> add(Item item) {
      room.append("items", item);
      return room.get("items", ITEMS);
    }
  }

  private static final TypeReference<List<Item>> ITEMS = new TypeReference<>() {};
  private static final Item TEA = new Item("tea", Instant.ofEpochMilli(1_000), Long.MAX_VALUE);

  @Test
  void argumentsResultsAndVariablesBindToGenericTypes() {
    List<Object> seen = new CopyOnWriteArrayList<>();
    server.authenticate(handshake -> Future.succeededFuture(seen.add(handshake.auth(ITEMS))));
    server.watch("cart", write -> seen.add(write.value(ITEMS)));
    server.everyone().now().define("names", call -> call.arg(0, ITEMS).get(0).name());
    NowClient client = create(options().setAuth(List.of(TEA)));
    await(client.connect());
    await(client.now().set("cart", List.of(TEA)));

    assertThat(await(client.now().call("names", String.class, List.of(TEA)))).isEqualTo("tea");
    assertThat(await(client.now().call("echo", ITEMS, List.of(TEA)))).containsExactly(TEA);
    assertThat(client.now().get("cart", ITEMS)).containsExactly(TEA);
    assertThat(await(server.client(client.id())).now().get("cart", ITEMS)).containsExactly(TEA);
    assertThat(client.now().get("nothing", ITEMS)).isNull();
    assertThat(seen).containsExactly(List.of(TEA), List.of(TEA));
  }

  @Test
  void aValueThatDoesNotFitIsNamedWithItsPlace() {
    server.everyone().now().define("names", call -> call.arg(0, ITEMS));
    NowClient client = connected();
    assertThat(failure(client.now().call("names", Object.class, List.of(TEA, 7))))
        .hasMessageContainingAll("Argument 1", "List<Item>", "but got 7");
    assertThat(failure(client.now().call("echo", ITEMS, "tea")).code()).isEqualTo("bad_argument");
  }

  @Test
  void eachResultOfAGatherIsBoundAlone() {
    NowClient client = connected();
    standing = 1;
    client.now().define("mirror", call -> call.arg(0, Object.class));
    await(client.now().call("echo", Object.class));
    Client page = await(server.client(client.id()));

    assertThat(await(page.now().call("mirror", ITEMS, List.of(TEA)))).containsExactly(TEA);
    AsyncResult<List<Item>> good =
        await(server.everyone().now().gather("mirror", ITEMS, List.of(TEA))).get(page.id());
    assertThat(good.result()).containsExactly(TEA);
    assertThat(await(server.everyone().now().gather("mirror", ITEMS, 7)).get(page.id()).cause())
        .hasMessageContaining("List<Item>");
  }

  @Test
  void functionsAndBytesSurviveInsideAGenericType() {
    NowFunction stock = call -> List.of(TEA);
    server.everyone().now().define("shop", call -> Map.of("stock", stock));
    NowClient client = connected();
    var shop =
        await(client.now().call("shop", new TypeReference<Map<String, RemoteFunction>>() {}));
    assertThat(await(shop.get("stock").call(ITEMS))).containsExactly(TEA);
    byte[] bytes = {1, 2};
    assertThat(
            await(client.now().call("echo", new TypeReference<List<byte[]>>() {}, List.of(bytes))))
        .containsExactly(bytes);
  }

  @Test
  void roomsTakeGenericTypes() {
    await(server.rooms("shelf", Shelf::new));
    assertThat(await(server.room("shelf", "1").call("add", ITEMS, TEA))).containsExactly(TEA);
    ClientRoom shelf = connected().room("shelf", "1");
    await(shelf.join(0));
    assertThat(shelf.get("items", ITEMS)).containsExactly(TEA);
  }

  @Test
  void aModuleTeachesServerAndClientATypeAndTheLogNamesTheHook() {
    server
        .everyone()
        .now()
        .define("double", call -> new Money(2 * call.arg(0, Money.class).cents, true));
    NowClient client = connected();
    try (Logs logs = new Logs()) {
      for (int i = 0; i < 2; i++) {
        assertThat(failure(client.now().call("double", Object.class, Map.of())).code())
            .isEqualTo("bad_argument");
      }
      assertThat(logs.drain()).singleElement().asString().contains("$Money", "NowJson.addModule");
    }

    NowJson.addModule(
        new SimpleModule("money")
            .addSerializer(Money.class, ToStringSerializer.instance)
            .addDeserializer(
                Money.class,
                new JsonDeserializer<>() {
                  @Override
                  public Money deserialize(JsonParser in, DeserializationContext context)
                      throws IOException {
                    return new Money(Long.parseLong(in.getText().replace(" ct", "")), true);
                  }
                }));

    assertThat(await(client.now().call("double", Money.class, new Money(21, true))))
        .hasToString("42 ct");
    assertThat(failure(client.now().call("double", Object.class, "many")).code())
        .isEqualTo("bad_argument");
  }

  @Test
  void noModuleChangesTheFormOfADateAndABrokenOneChangesNothing() {
    NowJson.addModule(
        new SimpleModule("dates").addSerializer(Instant.class, ToStringSerializer.instance));
    SimpleModule broken =
        new SimpleModule("broken") {
          @Override
          public void setupModule(SetupContext context) {
            throw new IllegalStateException("Broken");
          }
        };
    assertThatThrownBy(() -> NowJson.addModule(broken)).hasMessage("Broken");
    NowJson.addModule(new SimpleModule("later"));

    Calendar calendar = new Calendar.Builder().setInstant(5).build();
    assertThat(await(connected().now().call("echo", Object.class, List.of(TEA.at(), calendar))))
        .isEqualTo(List.of(TEA.at(), 5));
  }
}
