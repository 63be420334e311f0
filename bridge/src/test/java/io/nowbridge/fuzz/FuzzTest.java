package io.nowbridge.fuzz;

import static org.assertj.core.api.Assertions.assertThat;

import io.nowbridge.support.ChildJvm;
import java.io.BufferedReader;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.StringJoiner;
import org.junit.jupiter.api.Test;

/** A short seeded run of each target or, with {@code -Dfuzz.seconds=N}, a long one. */
class FuzzTest {
  private static final Integer SECONDS = Integer.getInteger("fuzz.seconds");

  @Test
  void noBytesBreakTheDecoder() throws Exception {
    fuzz(DecoderFuzzer.class, 30_000, 0.25);
  }

  @Test
  void noSequenceOfMessagesBreaksANode() throws Exception {
    fuzz(SessionFuzzer.class, 500, 0.75);
  }

  /** Long inputs to start from, which the session target reads as long conversations. */
  private static String randomInputs(Path folder) throws IOException {
    Random random = new Random(1);
    StringJoiner files = new StringJoiner(",");
    for (int i = 0; i < 50; i++) {
      byte[] input = new byte[512];
      random.nextBytes(input);
      files.add(Files.write(folder.resolve("seed-" + i), input).toString());
    }
    return files.toString();
  }

  private static void fuzz(Class<?> target, int shortRuns, double shareOfTime) throws Exception {
    Path findings = Files.createDirectories(Path.of("target", "fuzz", target.getSimpleName()));
    List<String> arguments =
        new ArrayList<>(
            List.of(
                "com.code_intelligence.jazzer.Jazzer",
                "--target_class=" + target.getName(),
                "--instrumentation_includes=io.nowbridge.impl.**",
                "--custom_hook_includes=io.nowbridge.impl.**",
                "--reproducer_path=" + findings,
                "-artifact_prefix=" + findings + "/",
                "-dict=" + Path.of(FuzzTest.class.getResource("protocol.dict").toURI()),
                "-seed_inputs=" + randomInputs(findings),
                "-max_len=1024",
                "-timeout=60"));
    if (SECONDS == null) {
      arguments.addAll(List.of("-seed=1", "-runs=" + shortRuns));
    } else {
      arguments.add("-max_total_time=" + Math.max(1, Math.round(SECONDS * shareOfTime)));
      arguments.add(Files.createDirectories(findings.resolve("corpus")).toString());
    }

    Process jazzer = ChildJvm.start(arguments);
    List<String> report = new ArrayList<>();
    try (BufferedReader output = jazzer.inputReader()) {
      for (String line = output.readLine(); line != null; line = output.readLine()) {
        if (!line.matches("INFO: .*|#\\d+\\s+(NEW|REDUCE).*|\".*\" # Uses: \\d+")) {
          report.add(line);
          if (SECONDS != null) {
            System.out.println(target.getSimpleName() + ": " + line);
          }
        }
      }
      assertThat(jazzer.waitFor()).as("%s", String.join("\n", report)).isZero();
      assertThat(report).anyMatch(line -> line.matches("Done \\d+ runs.*"));
    } finally {
      jazzer.destroyForcibly();
    }
  }
}
