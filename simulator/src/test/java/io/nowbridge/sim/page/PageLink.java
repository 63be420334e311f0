package io.nowbridge.sim.page;

import io.nowbridge.impl.wire.LineSplitter;
import io.nowbridge.impl.wire.MessageFields;
import io.nowbridge.impl.wire.WireJsonReader;
import io.nowbridge.sim.world.SimSocket;
import io.nowbridge.sim.world.SimVerticle;
import io.nowbridge.sim.world.SimWorld;
import java.util.Objects;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Keeps one socket open for a page: it dials, watches for silence, and tries again. */
public final class PageLink {
  /** What the link tells its page. */
  interface Events {
    void opened();

    void line(MessageFields message, int length);

    void down();
  }

  // Shorter than the web client's, to go with the short timeouts of simulated nodes.
  private static final int CONNECT_TIMEOUT = 1_000;
  private static final int HELLO_TIMEOUT = 6_000;
  private static final int RECONNECT_DELAY = 100;
  private static final int MAX_RECONNECT_DELAY = 800;

  private final SimWorld world;
  private final Events events;
  private Supplier<SimVerticle> balancer;
  private @Nullable Attempt attempt;
  private int rounds;
  private long offlineUntil;
  private boolean ended;

  PageLink(SimWorld world, Supplier<SimVerticle> balancer, Events events) {
    this.world = world;
    this.balancer = balancer;
    this.events = events;
  }

  /** The socket that the page has, or is opening. */
  public @Nullable SimSocket wire() {
    return attempt == null ? null : attempt.socket;
  }

  /** Chooses where the next sockets go. */
  public void route(Supplier<SimVerticle> other) {
    balancer = other;
  }

  /** Keeps the page from dialling for a while. */
  public void stayOffline(long millis) {
    offlineUntil = world.scheduler.millis() + millis;
  }

  void connect() {
    long wait = offlineUntil - world.scheduler.millis();
    if (wait > 0) {
      world.scheduler.after(wait, this::connect);
    } else if (!ended) {
      attempt = new Attempt();
      attempt.expect(CONNECT_TIMEOUT);
    }
  }

  void established(long heartbeatTimeout) {
    rounds = 0;
    Objects.requireNonNull(attempt).expect(heartbeatTimeout);
  }

  void send(byte[] data) {
    if (attempt != null) {
      attempt.socket.send(data);
    }
  }

  /** Gives the socket up and goes on trying. */
  void drop(String why) {
    world.trace.note(events, "gives up its socket to", Objects.requireNonNull(wire()).node(), why);
    release();
    int longest = Math.min(RECONNECT_DELAY << Math.min(rounds++, 8), MAX_RECONNECT_DELAY);
    world.scheduler.after(world.random.spread(1, longest), this::connect);
    events.down();
  }

  void end() {
    ended = true;
    release();
  }

  private void release() {
    if (attempt != null) {
      attempt.socket.close();
      attempt = null;
    }
  }

  private final class Attempt implements SimSocket.Listener {
    final SimSocket socket = new SimSocket(world, balancer.get(), this);
    private final LineSplitter lines = new LineSplitter(Integer.MAX_VALUE);
    private long heardAt;
    private int watch;

    void expect(long timeout) {
      heardAt = world.scheduler.millis();
      check(++watch, timeout);
    }

    private void check(int number, long timeout) {
      if (attempt == this && number == watch) {
        long left = heardAt + timeout - world.scheduler.millis();
        if (left > 0) {
          world.scheduler.after(left, () -> check(number, timeout));
        } else {
          drop("(silent)");
        }
      }
    }

    @Override
    public void opened() {
      if (attempt == this) {
        expect(HELLO_TIMEOUT);
        events.opened();
      }
    }

    @Override
    public void received(byte[] data) {
      heardAt = world.scheduler.millis();
      lines.feed(
          data,
          (bytes, offset, length) -> {
            if (attempt == this) {
              events.line(WireJsonReader.TRUSTED.line(bytes, offset, length), length + 1);
            }
          });
    }

    @Override
    public void closed() {
      if (attempt == this) {
        drop("(closed)");
      }
    }

    @Override
    public String toString() {
      return events.toString();
    }
  }
}
