package io.nowbridge.sim;

import static org.assertj.core.api.Assertions.assertThat;

import io.nowbridge.sim.world.EventTrace;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.PrintStream;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class SimulationTest {

  @Test
  void theGuaranteesHoldForTheFirstSeeds() {
    LongStream.rangeClosed(1, 400).forEach(SimulationTest::assertHolds);
  }

  @Test
  void theGuaranteesHoldForSeedsThatOnceFailed() throws IOException {
    assertThat(seedsIn("seeds.txt")).isNotEmpty().allSatisfy(SimulationTest::assertHolds);
  }

  static List<Long> seedsIn(String file) throws IOException {
    return Files.readAllLines(Path.of("src/test/resources/io/nowbridge/sim", file)).stream()
        .filter(line -> !line.startsWith("#"))
        .flatMap(line -> Stream.of(line.split(" ")))
        .map(Long::valueOf)
        .toList();
  }

  @Test
  void aSeedRepeatsWhateverRanBeforeAndHoweverMuchIsWrittenDown() {
    Set<String> hashes = new HashSet<>();
    for (long seed = 1; seed <= 40; seed++) {
      String hash = Simulation.run(seed, EventTrace.Detail.NONE).hash();
      assertThat(Simulation.run(seed, EventTrace.Detail.EVENTS).hash())
          .as("seed " + seed)
          .isEqualTo(hash);
      assertThat(hashes.add(hash)).as("no other seed has this hash").isTrue();
    }
  }

  /** Each JVM has an order of its own for {@code Set.of} and {@code Map.of}. */
  @Test
  void seedsGiveTheSameHashesInAnotherJvm() throws Exception {
    assertSameInAnotherJvm("--seeds", "1-60");
  }

  static void assertSameInAnotherJvm(String... args) throws Exception {
    String java = Path.of(System.getProperty("java.home"), "bin", "java").toString();
    String classPath = System.getProperty("java.class.path");
    List<String> line =
        List.of(java, "-XX:TieredStopAtLevel=1", "-cp", classPath, Simulate.class.getName());
    Process other =
        new ProcessBuilder(Stream.concat(line.stream(), Stream.of(args)).toList())
            .redirectErrorStream(true)
            .start();
    String here = lastLine(command(0, args));
    String there = new String(other.getInputStream().readAllBytes(), StandardCharsets.UTF_8);

    assertThat(other.waitFor()).as(there).isZero();
    assertThat(lastLine(there)).matches("[0-9a-f]{16}").isEqualTo(here);
  }

  @Test
  void oneSeedEndsWithItsHash() {
    assertThat(lastLine(command(0, "--seed", "7")))
        .isEqualTo(Simulation.run(7, EventTrace.Detail.NONE).hash());
  }

  @Test
  void aWrongCommandGetsTheUsage() {
    assertThat(List.of("", "--seed", "--seed x", "--seeds 9-1", "--seeds 5", "--seed 1 --loud"))
        .allSatisfy(wrong -> assertThat(command(2, wrong.split(" "))).startsWith("Usage:"));
  }

  private static void assertHolds(long seed) {
    assertThat(Simulation.run(seed, EventTrace.Detail.NONE).violations())
        .as("bridge/simulate --seed " + seed)
        .isEmpty();
  }

  private static String command(int status, String... args) {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    int actual = new Simulate(new PrintStream(bytes, true, StandardCharsets.UTF_8)).run(args);
    String output = bytes.toString(StandardCharsets.UTF_8);
    assertThat(actual).as(output).isEqualTo(status);
    return output;
  }

  private static String lastLine(String output) {
    return output.lines().reduce("", (earlier, later) -> later);
  }
}
