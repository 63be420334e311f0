package io.nowbridge;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;

/** A folder in which {@code nowbridge} and the client's development tools can be imported. */
public record NodeProject(Path folder) {
  private static final Path WEB_CLIENT = Path.of("../web-client").toAbsolutePath().normalize();

  public record Outcome(int status, String output) {}

  public static NodeProject create() throws IOException {
    Path folder = Files.createTempDirectory(Path.of("target").toAbsolutePath(), "node-project");
    Path modules = Files.createDirectories(folder.resolve("node_modules"));
    Files.createSymbolicLink(modules.resolve("nowbridge"), WEB_CLIENT.resolve("dist"));
    Files.writeString(folder.resolve("package.json"), "{\"type\": \"module\"}");
    return new NodeProject(folder);
  }

  public void write(String file, String text) throws IOException {
    Files.writeString(folder.resolve(file), text);
  }

  /** Checks a file strictly, and writes its JavaScript beside it. */
  Outcome tsc(String... args) throws Exception {
    String tsc = WEB_CLIENT.resolve("node_modules/typescript/bin/tsc").toString();
    Stream<String> command =
        Stream.of(tsc, "--strict", "--target", "es2022", "--module", "nodenext");
    return node(Stream.concat(command, Stream.of(args)).toArray(String[]::new));
  }

  public Outcome node(String... args) throws Exception {
    List<String> command = new ArrayList<>(List.of("node"));
    command.addAll(List.of(args));
    Path log = Files.createTempFile(folder, "node", ".log");
    Process process =
        new ProcessBuilder(command)
            .directory(folder.toFile())
            .redirectErrorStream(true)
            .redirectOutput(log.toFile())
            .start();
    try {
      boolean ended = process.waitFor(60, TimeUnit.SECONDS);
      assertThat(ended).as("%s ends; it printed: %s", command, Files.readString(log)).isTrue();
      return new Outcome(process.exitValue(), Files.readString(log));
    } finally {
      process.destroyForcibly();
    }
  }
}
