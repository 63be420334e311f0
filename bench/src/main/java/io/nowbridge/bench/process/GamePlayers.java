package io.nowbridge.bench.process;

import io.vertx.core.json.JsonObject;
import java.io.IOException;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** The process that plays the game through a system's own client: {@code players.mjs}. */
public final class GamePlayers implements AutoCloseable {
  static final String READY = "players have joined";

  private static final Pattern PORT = Pattern.compile("port (\\d+): " + READY);

  /**
   * What has been recorded. The bytes are those on the sockets, for each move.
   *
   * @param cores the CPU of the players' process, whose one thread tops out at 1
   */
  public record Figures(
      double bytesIn, double bytesOut, double cores, double p50Millis, double p99Millis) {}

  private final ServerProcess process;
  private final int port;

  GamePlayers(ServerProcess process) {
    this.process = process;
    Matcher printed = PORT.matcher(process.output());
    this.port = Integer.parseInt(printed.results().findFirst().orElseThrow().group(1));
  }

  public void play() {
    ask("play");
  }

  /** Adds the moves from now until the next rest to the figures. */
  public void record() {
    ask("record");
  }

  /** Stops the moves, and returns when every player has seen the last ones. */
  public void rest() {
    ask("rest");
  }

  public long moves() {
    return ask("moves").getLong("moves");
  }

  public Figures figures() {
    return ask("figures").mapTo(Figures.class);
  }

  @Override
  public void close() {
    process.stop();
  }

  private JsonObject ask(String command) {
    try {
      return new JsonObject(Cluster.fetch(port, "/" + command));
    } catch (IOException e) {
      throw new IllegalStateException("The players have failed; see " + process.sibling(".log"), e);
    }
  }
}
