package io.nowbridge.impl.transfer;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.nowbridge.Call;
import io.nowbridge.Client;
import io.nowbridge.NowException;
import io.nowbridge.NowOptions;
import io.nowbridge.NowServer;
import io.nowbridge.Remote;
import io.nowbridge.Room;
import io.nowbridge.RoomListing;
import io.nowbridge.RoomLogic;
import io.nowbridge.RoomOptions;
import io.nowbridge.TaskResult;
import io.nowbridge.client.ClientRoom;
import io.nowbridge.client.NowClient;
import io.nowbridge.impl.api.HttpApiBackend;
import io.nowbridge.impl.api.ServerImpl;
import io.nowbridge.impl.store.RoomStore;
import io.nowbridge.support.WithVertx;
import io.vertx.core.Future;
import io.vertx.core.Promise;
import io.vertx.core.json.JsonObject;
import io.vertx.ext.web.Router;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.InputStream;
import java.io.SequenceInputStream;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.CompletionStage;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class TransferTest extends WithVertx {
  private static final RoomStore.Key ADA = new RoomStore.Key("box", "ada");

  private final RoomOptions options = new RoomOptions().setVersion(2).setHistorySize(4_321);
  private volatile Consumer<Room> script;
  private int apps;

  final class Box implements RoomLogic {
    private final Room room;

    Box(Room room) {
      this.room = room;
    }

    @Override
    public void onJoin(Call join) {}

    @Remote
    void run() {
      script.accept(room);
    }

    @Remote
    void note(Object what) {
      room.append("notes", what);
    }

    @Remote
    Object notes() {
      return Objects.requireNonNullElse(room.get("notes", List.class), List.of());
    }

    @Override
    public void onAlarm(String key) {
      note("alarm");
    }

    @Override
    public void onFinished(TaskResult result) {
      note(result.value(String.class));
    }

    @Override
    public void onUpgrade(int from) {
      note("upgraded from " + from);
    }

    @Override
    public void onLeave(Client member) {
      note("left " + member.userId());
    }
  }

  /** An application with a store of its own. */
  final class App {
    final NowServer server;
    final HttpApiBackend backend;
    final RoomStore store;

    App(String... types) throws Exception {
      this(new NowOptions(), types);
    }

    App(NowOptions settings, String... types) throws Exception {
      server = await(NowServer.start(vertx, settings.setName("app" + ++apps)));
      server.authenticate(hello -> Future.succeededFuture(hello.user().put("sub", "ada")));
      backend = ((ServerImpl) server).httpApiBackend();
      store = await(backend.store());
      for (String type : types) {
        offer(type);
      }
    }

    void offer(String type) throws Exception {
      await(server.rooms(type, Box::new, options));
    }

    void run(String id, Consumer<Room> handler) throws Exception {
      script = handler;
      await(server.room("box", id).call("run", Void.class));
    }

    List<Object> notes(String type, String id) throws Exception {
      return List.of(await(server.room(type, id).call("notes", Object[].class)));
    }

    ClientRoom join(String id) throws Exception {
      Router router = Router.router(vertx);
      router.route("/nowjs/*").subRouter(server.router());
      NowClient client =
          NowClient.create(vertx, "http://127.0.0.1:" + await(listen(router, 0)) + "/nowjs");
      closeLater(client::close);
      await(client.connect());
      ClientRoom room = client.room("box", id);
      await(room.join(0));
      return room;
    }

    String export() throws Exception {
      ByteArrayOutputStream out = new ByteArrayOutputStream();
      new RoomExporter(store, backend.nodeContext(), out).run();
      return out.toString(UTF_8);
    }

    JsonObject take(String export) throws Exception {
      return take(streamOf(export));
    }

    JsonObject take(InputStream export) throws Exception {
      return new RoomImporter(store, backend.nodeContext(), export).run();
    }
  }

  @Test
  void anImportedRoomGoesOnWhereItsSourceStood() throws Exception {
    App source = new App("box");
    await(source.server.task("work", task -> Promise.promise().future()));
    source.run(
        "ada",
        room -> {
          room.set("odd", Map.of("$date", Instant.EPOCH, "bytes", new byte[] {1}, "😀", -0.0));
          room.hidden().set("hands", Map.of("ada", 7, "bob", 2));
          room.user("ada").reveal("hands.ada");
          room.list(Map.of("stakes", 10));
          List.of("one", "two", "three").forEach(text -> room.post("said", text));
          room.history().remove(2);
          room.schedule("later", Duration.ofDays(1));
          room.start("work");
          IntStream.rangeClosed(1, 12).forEach(i -> room.tell("bank", "b", "note", i));
        });
    source.join("ada");
    await(source.backend.callOnce(ADA, "key", "note", new Object[] {"keyed"}));
    eventually(() -> assertThat(listed(source)).containsExactly("ada"));
    String export = source.export();

    App target = new App();
    assertThat(target.take(export).getInteger("imported")).isEqualTo(2);
    assertThat(rooms(target.export())).isEqualTo(rooms(export)).contains("[[\"later\",");

    await(target.server.task("work", task -> Future.succeededFuture("worked")));
    options.setVersion(3);
    target.offer("box");
    target.offer("bank");
    eventually(() -> assertThat(target.notes("bank", "b")).hasSize(12));
    assertThat(target.notes("bank", "b")).isEqualTo(IntStream.rangeClosed(1, 12).boxed().toList());
    await(target.backend.callOnce(ADA, "key", "note", new Object[] {"keyed"}));
    eventually(
        () ->
            assertThat(target.notes("box", "ada"))
                .containsExactlyInAnyOrder("keyed", "upgraded from 2", "worked", "left ada"));
    assertThat(target.join("ada").get("hands", Map.class)).isEqualTo(Map.of("ada", 7));
    assertThat(listed(target)).containsExactly("ada");
    target.run("ada", room -> room.post("said", "four"));
    JsonObject history = JsonObject.mapFrom(await(target.backend.history(ADA, 99, 9)));
    assertThat(history.getJsonArray("items"))
        .extracting(post -> ((JsonObject) post).getInteger("seq"))
        .containsExactly(1, 3, 4);
  }

  @Test
  void aTellWhoseReceiptWasExportedDoesNotRunAgain() throws Exception {
    App source = new App("box");
    source.run("ada", room -> room.tell("bank", "b", "note", "first"));
    String sender = rooms(source.export());
    source.offer("bank");
    eventually(() -> assertThat(source.notes("bank", "b")).containsExactly("first"));
    String receiver =
        source.export().lines().filter(it -> it.contains("\"type\":\"bank\"")).findAny().get();

    App target = new App("box", "bank");
    target.take(exportOf(2, sender, receiver));
    target.run("ada", room -> room.tell("bank", "b", "note", "second"));
    eventually(() -> assertThat(target.notes("bank", "b")).containsExactly("first", "second"));
  }

  @Test
  void aBrokenImportWakesNothingAndCanBeRunAgainInTheMiddleOfAHistory() throws Exception {
    App source = new App("box");
    source.run("a sender", room -> room.tell("bank", "b", "note", "told"));
    fillHistory(source, 6);
    String export = source.export();
    assertThat(export).contains("\"firstPost\":1680,\"lastPost\":6000");

    App target = new App();
    String cut = String.join("\n", export.lines().limit(3_000).toList());
    assertThatThrownBy(() -> target.take(cut))
        .hasMessage("Line 3000: The export is cut short after this line");
    assertThat(now(target.store.posts(ADA, 9_999, 9_999))).hasSize(2_000);
    assertThat(now(target.store.due(Set.of("box"), Long.MAX_VALUE, 9))).isEmpty();
    assertThat(target.export()).contains("\"unreadable\"", "Its import is unfinished");
    assertThat(new App().take(target.export()).getInteger("refused")).isEqualTo(1);

    // The source has moved on, so the posts of the first run must not stay.
    fillHistory(source, 1);
    String later = source.export();
    assertThat(target.take(later).getMap()).contains(count("imported", 1), count("skipped", 1));
    assertThat(ada(target.export())).isEqualTo(ada(later));
    assertThat(now(target.store.posts(ADA, 9_999, 9_999))).hasSize(4_321);
    assertThat(now(target.store.due(Set.of("box"), Long.MAX_VALUE, 9))).hasSize(1);
    assertThat(target.take(later).getMap()).contains(count("imported", 0), count("skipped", 2));
  }

  @Test
  void aCallThatTakesAHalfImportedRoomIsRefusedAndTheImportGoesOn() throws Exception {
    App source = new App("box");
    fillHistory(source, 5);
    String export = source.export();
    App target = new App("box");
    List<String> answers = new ArrayList<>();
    int middle = export.length() * 3 / 4;
    InputStream call =
        new ByteArrayInputStream(new byte[0]) {
          @Override
          public synchronized int read(byte[] into, int offset, int length) {
            Future<String> answer = target.server.room("box", "ada").call("notes", String.class);
            answers.add(answer.otherwise(Throwable::getMessage).await());
            return -1;
          }
        };
    InputStream rest = new SequenceInputStream(call, streamOf(export.substring(middle)));
    target.take(new SequenceInputStream(streamOf(export.substring(0, middle)), rest));

    assertThat(answers).containsExactly("The room cannot be loaded");
    assertThat(ada(target.export())).isEqualTo(ada(export));
    eventually(() -> assertThat(target.notes("box", "ada")).isEmpty());
    assertThat(logs.drain()).anyMatch(it -> it.contains("unfinished"));
  }

  @Test
  void anotherRoomWithTheIdStaysAndAnotherDirectoryLearnsOfTheImportedRooms() throws Exception {
    App source = new App("box");
    App target = new App("box");
    for (String id : List.of("ada", "bob")) {
      source.run(id, room -> room.list(Map.of()));
    }
    target.run("ada", room -> room.list(Map.of()));
    await(target.server.room("box", "ada").call("note", Void.class, "mine"));
    eventually(() -> assertThat(listed(source)).hasSize(2));
    eventually(() -> assertThat(listed(target)).hasSize(1));

    JsonObject report = target.take(source.export());
    assertThat(report.getMap()).contains(count("imported", 1), count("refused", 2));
    assertThat(report.getJsonArray("refusals").getJsonObject(1).encode())
        .startsWith("{\"line\":3,\"type\":\"box\",\"id\":\"ada\"");
    assertThat(target.notes("box", "ada")).containsExactly("mine");
    eventually(() -> assertThat(listed(target)).containsExactly("ada", "bob"));
  }

  @Test
  void anExportCountsTheRoomsThatChangedWhileItRan() throws Exception {
    App source = new App("box");
    source.run("ada", room -> room.set("a", 1));
    source.run("bob", room -> room.set("a", 1));
    eventually(() -> assertThat(source.export()).endsWith("\"rooms\":2,\"changed\":0}\n"));
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    RoomExporter started = new RoomExporter(source.store, source.backend.nodeContext(), out);
    source.run("bob", room -> room.set("a", 2));
    started.run();
    assertThat(new App().take(out.toString(UTF_8)).getInteger("changedDuringExport")).isEqualTo(1);
  }

  @Test
  void theFirstVersionOfTheFormatIsStillReadAndWritten() throws Exception {
    String export = sample();
    App target = new App();
    // As an editor on Windows may save it.
    target.take("\uFEFF" + export.replace("\n", "\r\n\r\n").strip());
    assertThat(target.export()).isEqualTo(export);
  }

  @Test
  void tellsKeepTheirOrderIfAToolHasSortedTheKeys() throws Exception {
    String nine = "\"9\":[9,\"note\",[9],{}]";
    String ten = "\"10\":[10,\"note\",[10],{}]";
    assertThat(sample()).contains(nine + "," + ten);
    App target = new App();
    target.take(sample().replace(nine + "," + ten, ten + "," + nine));
    assertThat(target.export()).isEqualTo(sample());
  }

  @Test
  void aDamagedLineIsNamedAndLeavesNoDamagedRoom() throws Exception {
    String[][] damages = {
      {"\"version\":1", "\"version\":2", "Line 1: The export has version 2"},
      {"\"hidden\":", "\"hiden\":", "Line 2: It lacks the field hidden"},
      {"\"turn\":3", "\"turn\":3,\"x\":1", "Line 2: It has the unknown field \"x\""},
      {"[10,\"note\"", "[10,10", "Line 2: Its field tables is damaged"},
      {"\"id\":\"ada\"", "\"id\":\"\"", "Line 2: A room's id is"},
      {"\"firstPost\":4", "\"firstPost\":9", "Line 2: Its firstPost does not fit"},
      {"{\"$date\":0}", "{\"$fn\":0}", "Line 2: A room keeps values only"},
      {"\"seq\":4,", "\"seq\":4", "Line 3: Not valid JSON"},
      {"\"seq\":5", "\"seq\":6", "Line 4: Expected post 5 of the room on line 2"},
      {"\"at\":1200", "\"at\":12", "Line 4: The time of the post is out of order"},
      {"\"rooms\":1", "\"rooms\":2", "Line 6: It counts 2 rooms, and 1 came"},
      {"\"changed\":0}", "\"changed\":0}\n[]", "Line 7: It is not a JSON object"},
      {"Grüße", "x".repeat(4 << 20), "Line 2: A line (a quarter of maxRoomMemory) may be"},
    };
    App target = new App(new NowOptions().setMaxRoomMemory(16 << 20));
    for (String[] damage : damages) {
      assertThatThrownBy(() -> target.take(sample().replace(damage[0], damage[1])))
          .isInstanceOf(NowException.class)
          .hasMessageStartingWith(damage[2]);
    }
    assertThatThrownBy(() -> target.take(new ByteArrayInputStream(sample().getBytes(ISO_8859_1))))
        .hasMessage("Line 2: It is not text in UTF-8");
    assertThatThrownBy(() -> target.take(""))
        .hasMessage("Line 1: An export begins with its header");
    assertThat(rooms(target.export())).isEmpty();
  }

  @Test
  void aStoreOnTheHeapTakesOnlyWhatFits() throws Exception {
    String room = rooms(sample()).replace("Grüße", "x".repeat(100_000));
    String[] many =
        IntStream.range(0, 100)
            .mapToObj(i -> room.replace("\"id\":\"ada\"", "\"id\":\"" + i + "\""))
            .toArray(String[]::new);
    App target = new App(new NowOptions().setMaxRoomStoreMemory(4 << 20));
    assertThatThrownBy(() -> target.take(exportOf(100, many)))
        .hasMessageContaining("maxRoomStoreMemory");
    assertThat(target.store.heapBytes(0)).isBetween(1L << 20, 4L << 20);
  }

  private static void fillHistory(App app, int thousands) throws Exception {
    for (int i = 0; i < thousands; i++) {
      app.run("ada", room -> IntStream.range(0, 1_000).forEach(n -> room.post("said", n)));
    }
  }

  private static List<String> listed(App app) throws Exception {
    return await(app.server.findRooms("box", Map.of(), null, 9)).stream()
        .map(RoomListing::id)
        .toList();
  }

  private static String sample() throws Exception {
    try (InputStream file = TransferTest.class.getResourceAsStream("/export-1.jsonl")) {
      return new String(file.readAllBytes(), UTF_8);
    }
  }

  private static String exportOf(int count, String... rooms) throws Exception {
    return String.join(
        "\n",
        sample().lines().findFirst().get(),
        String.join("\n", rooms),
        JsonObject.of("kind", "end", "rooms", count, "changed", 0).encode());
  }

  /** All but the header and the end. */
  private static String rooms(String export) {
    List<String> lines = export.lines().toList();
    return String.join("\n", lines.subList(1, lines.size() - 1));
  }

  /** The last room, with its posts. */
  private static String ada(String export) {
    return rooms(export).substring(rooms(export).indexOf("\"id\":\"ada\""));
  }

  private static Map.Entry<String, Object> count(String name, long count) {
    return Map.entry(name, count);
  }

  private static InputStream streamOf(String text) {
    return new ByteArrayInputStream(text.getBytes(UTF_8));
  }

  private static <T> T now(CompletionStage<T> stage) {
    return stage.toCompletableFuture().join();
  }
}
