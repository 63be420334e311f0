package io.nowbridge.bench.report;

import com.fasterxml.jackson.databind.DeserializationFeature;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.SerializationFeature;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;

/** What a run found, for people and for programs. {@code sound} is false if anything failed. */
public record Report(String markdown, Map<String, Object> figures, boolean sound) {
  private static final ObjectMapper JSON =
      new ObjectMapper()
          .enable(SerializationFeature.INDENT_OUTPUT)
          .enable(SerializationFeature.WRITE_ENUMS_USING_TO_STRING)
          .enable(DeserializationFeature.READ_ENUMS_USING_TO_STRING)
          .disable(DeserializationFeature.FAIL_ON_UNKNOWN_PROPERTIES);

  public static Report of(Scoreboard scores) {
    return new Report(
        Summary.of(scores),
        Map.of(
            "cpuMicros", scores.headlines(workload -> workload != Workload.IDLE),
            "heapBytes", scores.headlines(workload -> workload == Workload.IDLE),
            "targets", scores.targets(),
            "results", scores.results(),
            "measures", scores.figures(),
            "failedMeasures", scores.failedMeasures()),
        scores.failedMeasures().isEmpty()
            && scores.results().stream().allMatch(result -> result.failure() == null));
  }

  /** The results in the JSON file of an earlier comparison. */
  public static List<Result> readResults(Path file) throws IOException {
    Result[] results =
        JSON.treeToValue(JSON.readTree(file.toFile()).get("results"), Result[].class);
    if (results == null) {
      throw new IOException(file + " is not the JSON of a comparison");
    }
    return List.of(results);
  }

  public String json(String conditions) throws IOException {
    Map<String, Object> all = new TreeMap<>(figures);
    all.put("conditions", conditions);
    return JSON.writeValueAsString(all) + "\n";
  }

  /** The processor, the kernel and the JDK. */
  public static String machine() throws IOException {
    String processor =
        Files.readAllLines(Path.of("/proc/cpuinfo")).stream()
            .filter(line -> line.startsWith("model name"))
            .map(line -> line.substring(line.indexOf(':') + 1).strip())
            .findFirst()
            .orElse(System.getProperty("os.arch"));
    return "%s cores of %s, Linux %s, Java %s"
        .formatted(
            Runtime.getRuntime().availableProcessors(),
            processor,
            System.getProperty("os.version"),
            System.getProperty("java.version"));
  }
}
