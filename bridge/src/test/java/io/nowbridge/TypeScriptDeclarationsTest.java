package io.nowbridge;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import com.fasterxml.jackson.annotation.JsonIgnore;
import com.fasterxml.jackson.annotation.JsonProperty;
import com.fasterxml.jackson.annotation.JsonValue;
import io.nowbridge.impl.typescript.DeclarationCommand;
import io.vertx.core.AsyncResult;
import io.vertx.core.Future;
import io.vertx.core.json.JsonObject;
import io.vertx.core.streams.ReadStream;
import java.io.ByteArrayOutputStream;
import java.io.PrintStream;
import java.math.BigInteger;
import java.nio.file.Path;
import java.time.Instant;
import java.time.LocalDate;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.Flow;
import org.jspecify.annotations.Nullable;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class TypeScriptDeclarationsTest {
  enum Mood {
    CALM,
    @JsonProperty("wild")
    WILD
  }

  record Id(@JsonValue String text) {}

  record Box<T>(T content) {}

  /** Its name is taken in TypeScript. */
  record Date(LocalDate day) {}

  record Post(
      Id id,
      @JsonProperty("sent-at") Instant at,
      Optional<Mood> mood,
      List<Post> replies,
      @JsonIgnore String secret) {}

  abstract static class Board {
    @Remote
    abstract Future<List<Post>> posts(Client caller, Mood in, int... pages);

    @Remote("upload")
    abstract void store(byte[] data, RemoteFunction progress);

    @Remote
    abstract CompletionStage<Map<String, Box<BigInteger>>> totals(JsonObject filter, Date date);

    @Remote
    abstract Future<List<@Nullable String>> titles(@Nullable String prefix);

    @Remote
    abstract Flow.Publisher<Post> feed(Call call, int since);

    @Remote
    abstract Future<ReadStream<@Nullable String>> lines();

    abstract void hidden();
  }

  interface Page {
    void show(Post post);

    Future<Boolean> confirm(String question);

    Future<Map<String, AsyncResult<Integer>>> vote();

    default void local() {}
  }

  abstract static class Table implements RoomLogic {
    @Remote
    abstract boolean bid(Client bidder, int amount);

    @Remote(serverOnly = true)
    abstract void credit(int chips);
  }

  record Score(int home, int away) {}

  record TableState(
      List<String> seats, Score score, Map<String, List<Score>> rounds, @Nullable Mood mood) {}

  record Clashing(int bid) {}

  interface Bids {
    void placed(@Nullable String who, int amount);
  }

  /** A room may have no functions. */
  abstract static class Lobby implements RoomLogic {}

  private static final String USES =
      """
      import { connect } from "nowbridge";
      import type { BoardPage, BoardServer, Post, TablePage, TableServer } from "./api.js";

      const now = connect<BoardServer & { room: string }, BoardPage>("http://127.0.0.1/nowjs");
      now.show = (post) => console.log(post.id.length, post["sent-at"].getTime(), post.mood?.at(0));
      now.confirm = async (question) => question.length > 0;
      now.confirm = () => true;
      now.vote = () => 3;
      const posts: Post[] = await now.posts("wild", 1, 2);
      const replies: Post[] = posts[0].replies;
      await now.upload(new Uint8Array(2), (percent: number) => percent);
      const total: bigint = (await now.totals({ any: 1 }, { day: "2030-01-01" })).a.content;
      const titles: (string | null)[] = await now.titles(null);
      for await (const post of now.feed(1)) posts.push(post);
      for await (const line of await now.lines()) titles.push(line);
      const room: string = now.room;
      await now.posts.withTimeout(5)("CALM");
      const table = now.core.join<TableServer & { high?: number }, TablePage>("table", "42");
      table.placed = (who, amount) => console.log(who?.length, amount.toFixed());
      const won: boolean = await table.bid((table.high ?? 0) + 1);
      const seats: readonly string[] = table.seats;
      const home: number | undefined = table.core.get("score.home");
      const away: number | undefined = table.core.get("rounds.ada.0.away");
      table.core.watch(["rounds", room, 0], (score) => score?.home.toFixed());
      """;

  private static final List<String> MISTAKES =
      List.of(
          "now.posts('WILD');",
          "now.posts('wild', '1');",
          "now.posts();",
          "for await (const line of now.lines()) line.length;",
          "for await (const post of now.posts('wild')) post;",
          "now.hidden();",
          "now.store(new Uint8Array(2), () => 1);",
          "now.upload('text', () => 1);",
          "now.upload(new Uint8Array(2), 1);",
          "const notAwaited: Post[] = now.posts('wild');",
          "const neverNull: string[] = await now.titles('');",
          "now.confirm = () => 'yes';",
          "now.confirm = (question: 'one') => true;",
          "now.vote = async () => 'three';",
          "now.show = (post) => post.secret;",
          "now.show = (post) => post.mood.length;",
          "table.bid('1');",
          "table.onJoin();",
          "table.credit(1);",
          "table.seats = [];",
          "table.seats.push('Ada');",
          "table.score.home = 1;",
          "table.mood.length;",
          "table.core.get('score.home')?.length;",
          "table.core.get('rounds.ada')?.pop();",
          "table.core.watch('score.away', (away: string | undefined) => away);",
          "table.placed = (who) => who.length;",
          "now.local = () => {};");

  @Test
  void tscAcceptsRightUsesAndNamesEachWrongOne() throws Exception {
    NodeProject project = NodeProject.create();
    project.write("api.d.ts", declarations());
    project.write("page.ts", USES + String.join("\n", MISTAKES));
    String output = project.tsc("page.ts").output();

    List<String> lines = (USES + String.join("\n", MISTAKES)).lines().toList();
    List<String> errors = output.lines().filter(line -> line.contains("error TS")).toList();
    assertThat(errors).allMatch(error -> error.startsWith("page.ts("));
    assertThat(errors)
        .as(output)
        .map(error -> lines.get(Integer.parseInt(error.split("[(,]", 3)[1]) - 1))
        .isEqualTo(MISTAKES);
  }

  @Test
  void theCommandWritesTheSameText(@TempDir Path folder) {
    Path file = folder.resolve("new/api.d.ts");
    TypeScriptDeclarations.main(
        new String[] {
          "--server", "BoardServer=" + Board.class.getCanonicalName(),
          "--page", "BoardPage=" + Page.class.getName(),
          "--room", Table.class.getName() + "," + Bids.class.getName(),
          "--state", "Table=" + TableState.class.getName(),
          "--room", "Hall=" + Lobby.class.getName(),
          "--out", file.toString()
        });
    assertThat(file).hasContent(declarations());
  }

  @Test
  void aBadCommandGetsOneLine() {
    assertThat(complaint()).startsWith("Give at least one");
    assertThat(complaint("--page")).startsWith("--page needs a value");
    assertThat(complaint("--page", "a.Missing")).startsWith("There is no class a.Missing");
    assertThat(complaint("--server", "java.lang.String")).contains("no method marked @Remote");
    assertThat(complaint("--room", Board.class.getName())).contains("is not a RoomLogic");
    assertThat(complaint("--room", Table.class.getName() + "," + Page.class.getName()))
        .contains("must be void");
    assertThat(complaint("--page", Page.class.getName(), "-x")).startsWith("Unknown option -x");
  }

  @Test
  void aStateThatDoesNotFitGetsOneLine() {
    assertThat(stateComplaint("Chair", Score.class)).startsWith("Declare the room Chair before");
    assertThat(stateComplaint("Table", Board.class)).contains("is not a record");
    assertThat(stateComplaint("Table", Id.class)).contains("is not written as an object");
    assertThat(stateComplaint("Table", Clashing.class)).contains("cannot have a variable bid");
  }

  private static String stateComplaint(String room, Class<?> state) {
    return complaint("--room", Table.class.getName(), "--state", room + "=" + state.getName());
  }

  @Test
  void clashingNamesAreRefused() {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> new TypeScriptDeclarations().page("P", Page.class, Page.class))
        .withMessage("P has two functions named confirm");
    assertThatIllegalArgumentException()
        .isThrownBy(() -> new TypeScriptDeclarations().page("P", Page.class).server("P"))
        .withMessageContaining("is taken");
  }

  private static String declarations() {
    return new TypeScriptDeclarations()
        .server("BoardServer", Board.class)
        .page("BoardPage", Page.class)
        .room("Table", Table.class, Bids.class)
        .state("Table", TableState.class)
        .room("Hall", Lobby.class)
        .generate();
  }

  private static String complaint(String... args) {
    ByteArrayOutputStream text = new ByteArrayOutputStream();
    PrintStream out = new PrintStream(text, true, UTF_8);
    assertThat(DeclarationCommand.run(List.of(args), out, out)).isEqualTo(2);
    assertThat(text.toString(UTF_8)).hasLineCount(1);
    return text.toString(UTF_8);
  }
}
