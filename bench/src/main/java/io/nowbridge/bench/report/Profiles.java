package io.nowbridge.bench.report;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Stream;
import jdk.jfr.consumer.RecordedEvent;
import jdk.jfr.consumer.RecordedFrame;
import jdk.jfr.consumer.RecordingFile;

/** Lists the methods with the most samples in the JFR files of each measurement. */
public final class Profiles {
  private static final int TOP = 12;
  private static final String NODE_SUFFIX = "-node\\d+\\.jfr$";

  private final Map<String, Integer> running = new HashMap<>();
  private final Map<String, Integer> nearestOwn = new HashMap<>();
  private int samples;

  private Profiles() {}

  /** A table for each measurement that has been recorded into a folder since a time. */
  public static String topMethods(Path folder, Instant since) throws IOException {
    Map<String, Profiles> byName = new TreeMap<>();
    try (Stream<Path> files = Files.isDirectory(folder) ? Files.list(folder) : Stream.empty()) {
      for (Path file : files.filter(it -> it.toString().endsWith(".jfr")).toList()) {
        if (Files.getLastModifiedTime(file).toInstant().isAfter(since)) {
          String name = file.getFileName().toString().replaceFirst(NODE_SUFFIX, "");
          byName.computeIfAbsent(name, key -> new Profiles()).read(file);
        }
      }
    }
    StringBuilder tables = new StringBuilder();
    byName.forEach((name, profile) -> tables.append(profile.table(name)));
    return tables.toString();
  }

  private void read(Path file) throws IOException {
    try (RecordingFile recording = new RecordingFile(file)) {
      while (recording.hasMoreEvents()) {
        RecordedEvent event = recording.readEvent();
        if (event.getEventType().getName().equals("jdk.ExecutionSample")
            && event.getStackTrace() != null) {
          count(event.getStackTrace().getFrames().stream().map(Profiles::name).toList());
        }
      }
    }
  }

  private void count(List<String> stack) {
    samples++;
    running.merge(stack.get(0), 1, Integer::sum);
    String own =
        stack.stream().filter(name -> name.startsWith("io.nowbridge.")).findFirst().orElse("none");
    nearestOwn.merge(own, 1, Integer::sum);
  }

  private Table table(String name) {
    Table table =
        new Table(
            name + ", " + samples + " samples: running", "%", "nearest method of NowBridge", "%");
    List<Map.Entry<String, Integer>> left = ranked(running);
    List<Map.Entry<String, Integer>> right = ranked(nearestOwn);
    for (int i = 0; i < Math.min(TOP, Math.min(left.size(), right.size())); i++) {
      table.row(
          left.get(i).getKey(),
          100.0 * left.get(i).getValue() / samples,
          right.get(i).getKey(),
          100.0 * right.get(i).getValue() / samples);
    }
    return table;
  }

  private static List<Map.Entry<String, Integer>> ranked(Map<String, Integer> counts) {
    return counts.entrySet().stream()
        .sorted(Map.Entry.<String, Integer>comparingByValue().reversed())
        .toList();
  }

  private static String name(RecordedFrame frame) {
    return frame.getMethod().getType().getName() + "." + frame.getMethod().getName();
  }
}
