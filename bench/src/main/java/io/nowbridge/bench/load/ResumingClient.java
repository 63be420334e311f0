package io.nowbridge.bench.load;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import io.vertx.core.json.JsonArray;
import io.vertx.core.json.JsonObject;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Deque;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ThreadLocalRandom;
import org.jspecify.annotations.Nullable;

/**
 * A member of a room that resumes on another node. Its order of nodes, its back-off and its
 * deadlines are the defaults of the npm client. It runs on its pool's thread.
 */
@SuppressWarnings("FutureReturnValueIgnored") // The stage only hands a failure to drop.
public final class ResumingClient {
  private static final long FIRST_DELAY = MILLISECONDS.toNanos(250);
  private static final long LONGEST_DELAY = SECONDS.toNanos(5);
  private static final long CONNECT_TIMEOUT = SECONDS.toNanos(5);
  private static final long HELLO_TIMEOUT = SECONDS.toNanos(20);

  private final ClientPool<Client> pool;
  private final List<Integer> ports;
  private final Session session;
  private final ResumeOutcomes outcomes;
  private final int number;
  private final Deque<Integer> untried = new ArrayDeque<>();
  private final CompletableFuture<Void> joined = new CompletableFuture<>();
  private @Nullable Link link;
  private int rounds;
  private boolean stopped;

  /** The session starts on the first of the ports. */
  public ResumingClient(
      ClientPool<Client> pool,
      List<Integer> ports,
      String room,
      ResumeOutcomes outcomes,
      int number) {
    this.pool = pool;
    this.ports = new ArrayList<>(ports);
    this.session = new Session(room);
    this.outcomes = outcomes;
    this.number = number;
  }

  /** Connects, and completes once the client is in its room. */
  public CompletableFuture<Void> start() {
    startRound();
    return joined;
  }

  /** Makes no more attempts, and gives the socket up. */
  public void stop() {
    stopped = true;
    if (link != null) {
      link.reset();
      link = null;
    }
  }

  private void startRound() {
    if (!stopped) {
      untried.clear();
      untried.addAll(ports);
      tryNext();
    }
  }

  private void tryNext() {
    Link next = new Link(untried.remove());
    link = next;
    next.broken().whenComplete((none, failure) -> drop(next, "" + failure));
    next.limit(Phase.CONNECTING, (long) (CONNECT_TIMEOUT * Math.min(1 + rounds / 4.0, 4)));
    pool.open(next, next.port);
  }

  @SuppressWarnings("ReferenceEquality")
  private void drop(Link old, String reason) {
    if (old != link) {
      return;
    }
    link = null;
    old.reset();
    if (!joined.isDone()) {
      joined.completeExceptionally(new IllegalStateException("A client did not join: " + reason));
    } else if (old.phase != Phase.UP && !untried.isEmpty()) {
      tryNext();
    } else {
      boolean atOnce = old.phase == Phase.UP && (reason.equals("draining") || reason.equals("gap"));
      long longest = Math.min(FIRST_DELAY << Math.min(rounds++, 10), LONGEST_DELAY);
      pool.schedule(this::startRound, atOnce ? 0 : ThreadLocalRandom.current().nextLong(longest));
    }
  }

  private void lose() {
    outcomes.lost(number);
    stop();
  }

  private enum Phase {
    CONNECTING,
    GREETING,
    UP
  }

  /** One socket. So little comes over it that pings alone need an acknowledgement. */
  private final class Link extends Client {
    private final int port;
    private Phase phase = Phase.CONNECTING;
    private String partialLine = "";

    Link(int port) {
      this.port = port;
    }

    @Override
    String path() {
      return "/nowjs/websocket";
    }

    @Override
    void onOpen() {
      phase = Phase.GREETING;
      limit(Phase.GREETING, HELLO_TIMEOUT);
      write(session.hello() + "\n");
    }

    @Override
    void writeCall(int id, String function, String arguments) {
      throw new UnsupportedOperationException("The session makes its own call");
    }

    @Override
    @SuppressWarnings("ReferenceEquality")
    void onFrame(String frame) {
      String text = partialLine + frame;
      int start = 0;
      for (int end; this == link && (end = text.indexOf('\n', start)) >= 0; start = end + 1) {
        onMessage(new JsonArray(text.substring(start, end)));
      }
      partialLine = text.substring(start);
    }

    void limit(Phase limited, long nanos) {
      pool.schedule(
          () -> {
            if (phase == limited) {
              drop(this, "timeout");
            }
          },
          nanos);
    }

    private void onMessage(JsonArray message) {
      switch (message.getString(0)) {
        case "welcome" -> onWelcome(message.getJsonObject(1));
        case "lost" -> lose();
        case "ack" -> session.acknowledged(message.getLong(1));
        case "close" -> {
          if (message.getBoolean(3) || !joined.isDone()) {
            drop(this, message.getString(1));
          } else {
            lose();
          }
        }
        default -> onCounted(message);
      }
    }

    private void onWelcome(JsonObject terms) {
      if (terms.getBoolean("resumed")) {
        outcomes.resumed(number, System.currentTimeMillis());
      } else if (!session.isNew()) {
        lose();
        return;
      }
      phase = Phase.UP;
      rounds = 0;
      // The next round begins at any other node, and ends with this one.
      ports.remove(Integer.valueOf(port));
      Collections.rotate(ports, ThreadLocalRandom.current().nextInt(ports.size()));
      ports.add(port);
      String lacking = session.welcome(terms);
      if (lacking != null) {
        write(lacking + "\n");
      }
    }

    private void onCounted(JsonArray message) {
      session.count(message);
      switch (message.getString(0)) {
        case "ping" -> write(session.ack() + "\n");
        case "ok" -> joined.complete(null);
        case "err" -> drop(this, message.encode());
        case "call" -> outcomes.heard(number);
        default -> {}
      }
    }
  }
}
