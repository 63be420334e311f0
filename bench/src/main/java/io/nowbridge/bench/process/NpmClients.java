package io.nowbridge.bench.process;

import io.nowbridge.bench.load.ResumeOutcomes;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** The process that runs real npm clients, from {@code npm-clients/clients.mjs}. */
public final class NpmClients implements AutoCloseable {
  private static final Pattern EVENT = Pattern.compile("client (\\d+) (\\w+) (\\d+)\n");

  private final ServerProcess process;
  private final int count;

  NpmClients(ServerProcess process, int count) {
    this.process = process;
    this.count = count;
  }

  /** What the clients have reported so far. */
  public ResumeOutcomes outcomes() {
    if (!process.handle().isAlive()) {
      throw new IllegalStateException("The npm clients have died; see " + process.sibling(".log"));
    }
    ResumeOutcomes outcomes = new ResumeOutcomes(count);
    for (Matcher event = EVENT.matcher(process.output()); event.find(); ) {
      int client = Integer.parseInt(event.group(1));
      switch (event.group(2)) {
        case "resumed" -> outcomes.resumed(client, Long.parseLong(event.group(3)));
        case "heard" -> outcomes.heard(client);
        default -> outcomes.lost(client);
      }
    }
    return outcomes;
  }

  @Override
  public void close() {
    process.stop();
  }
}
