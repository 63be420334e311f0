package io.nowbridge;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.contentOf;
import static org.awaitility.Awaitility.await;
import static org.junit.jupiter.api.DynamicTest.dynamicTest;

import io.vertx.core.Deployable;
import io.vertx.core.Future;
import io.vertx.core.Vertx;
import io.vertx.ext.web.Router;
import java.io.ByteArrayOutputStream;
import java.io.File;
import java.io.PrintStream;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import javax.tools.ToolProvider;
import org.junit.jupiter.api.DynamicTest;
import org.junit.jupiter.api.TestFactory;

/** Runs each section of the guide and its like as a program: its Java here, its page on Node. */
public class GuideTest {
  private static final List<String> PAGES =
      List.of(
          "apps.md",
          "guide.md",
          "rooms.md",
          "socketio.md",
          "streams.md",
          "troubleshooting.md",
          "upgrading.md");
  private static final Pattern SNIPPET = Pattern.compile("(?ms)^```(\\w*)\n(.*?)^```$");
  private static final Pattern PRINTS = Pattern.compile("// prints (.*)");

  private static final String AROUND_JAVA =
      """
      import io.nowbridge.*; import io.nowbridge.client.*;
      import io.vertx.core.*; import io.vertx.core.json.*;
      import io.vertx.core.file.OpenOptions; import io.vertx.core.streams.*;
      import java.io.*; import java.nio.file.*; import java.time.*;
      import java.util.*; import java.util.function.*;
      public class App implements io.nowbridge.GuideTest.Snippets {
        public void run(Vertx vertx, NowServer server, Path sources) throws Exception {
      %s}}
      """;

  /** Gives the page a {@code now}, and ends it once it has printed all that it should. */
  private static final String BEFORE_PAGE =
      """
      import { connect } from "nowbridge";
      let now, left = %d;
      Object.defineProperty(globalThis, "now", { get: () => (now ??= connect("%s")) });
      console.log = (...words) =>
        process.stdout.write(`${words.join(" ")}\\n`, () => --left || process.exit());
      """;

  public interface Snippets {
    void run(Vertx vertx, NowServer server, Path sources) throws Exception;
  }

  @TestFactory
  Stream<DynamicTest> eachSectionDoesWhatItSays() {
    return PAGES.stream().flatMap(GuideTest::sectionsOf);
  }

  private static Stream<DynamicTest> sectionsOf(String page) {
    List<String> sections =
        Stream.of(contentOf(new File("../docs", page), UTF_8).split("(?m)^## "))
            .filter(section -> section.contains("```"))
            .toList();
    assertThat(sections).isNotEmpty();
    return sections.stream()
        .map(section -> dynamicTest(section.lines().findFirst().orElseThrow(), () -> run(section)));
  }

  private static void run(String section) throws Exception {
    int port = freePort();
    List<MatchResult> snippets =
        SNIPPET.matcher(section.replace("8080", String.valueOf(port))).results().toList();
    String java =
        snippets.stream()
            .filter(snippet -> snippet.group(1).equals("java"))
            .map(snippet -> snippet.group(2))
            .collect(Collectors.joining());
    assertThat(section).contains("// prints");

    NodeProject project = NodeProject.create();
    ByteArrayOutputStream printed = new ByteArrayOutputStream();
    PrintStream out = System.out;
    Vertx vertx = Vertx.vertx();
    try (URLClassLoader classes = compile(project, java)) {
      System.setOut(new PrintStream(printed, true, UTF_8));
      Object app = classes.loadClass("App").getConstructor().newInstance();
      Deployable verticle =
          app instanceof Snippets parts
              ? context -> serve(vertx, port, parts, project.folder())
              : (Deployable) app;
      vertx.deployVerticle(verticle).await(60, TimeUnit.SECONDS);
      await()
          .atMost(Duration.ofSeconds(30))
          .untilAsserted(() -> assertPrints(java, printed.toString(UTF_8)));
      for (MatchResult snippet : snippets) {
        if (!snippet.group(1).equals("java")) {
          runPage(project, snippet.group(1), snippet.group(2), port);
        }
      }
    } finally {
      System.setOut(out);
      vertx.close().await(60, TimeUnit.SECONDS);
    }
  }

  private static URLClassLoader compile(NodeProject project, String java) throws Exception {
    project.write("App.java", java.startsWith("import") ? java : AROUND_JAVA.formatted(java));
    ByteArrayOutputStream errors = new ByteArrayOutputStream();
    String source = project.folder().resolve("App.java").toString();
    int status =
        ToolProvider.getSystemJavaCompiler()
            .run(null, errors, errors, "-parameters", "-proc:none", source);
    assertThat(status).as(errors.toString(UTF_8)).isZero();
    URL[] folder = {project.folder().toUri().toURL()};
    return new URLClassLoader(folder, GuideTest.class.getClassLoader());
  }

  private static Future<?> serve(Vertx vertx, int port, Snippets snippets, Path sources) {
    return NowServer.start(vertx)
        .compose(
            server -> {
              try {
                snippets.run(vertx, server, sources);
              } catch (Exception e) {
                return Future.failedFuture(e);
              }
              Router router = Router.router(vertx);
              router.route("/nowjs/*").subRouter(server.router());
              return vertx.createHttpServer().requestHandler(router).listen(port, "127.0.0.1");
            });
  }

  private static void runPage(NodeProject project, String language, String code, int port)
      throws Exception {
    switch (language) {
      case "js" -> project.write("page.js", code);
      case "html" -> project.write("page.js", code.replaceAll("</?script.*>", ""));
      case "ts" -> {
        project.write("page.ts", code);
        assertThat(project.tsc("page.ts")).isEqualTo(new NodeProject.Outcome(0, ""));
      }
      default -> throw new AssertionError("Nothing runs a snippet in " + language);
    }
    String url = "http://127.0.0.1:" + port + "/nowjs";
    project.write("before.js", BEFORE_PAGE.formatted(expectedOf(code).size(), url));
    assertPrints(code, project.node("--import", "./before.js", "page.js").output());
  }

  private static void assertPrints(String code, String output) {
    assertThat(output.lines()).containsExactlyInAnyOrderElementsOf(expectedOf(code));
  }

  private static List<String> expectedOf(String code) {
    return PRINTS.matcher(code).results().map(line -> line.group(1)).toList();
  }

  private static int freePort() throws Exception {
    try (ServerSocket socket = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      return socket.getLocalPort();
    }
  }
}
