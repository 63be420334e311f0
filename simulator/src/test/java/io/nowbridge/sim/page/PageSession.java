package io.nowbridge.sim.page;

import io.nowbridge.impl.wire.MessageFields;
import io.nowbridge.impl.wire.WireJsonWriter;
import io.nowbridge.sim.world.SimNode;
import io.nowbridge.sim.world.SimVerticle;
import io.nowbridge.sim.world.SimWorld;
import io.vertx.core.buffer.Buffer;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** What outlives a page's socket: it opens and resumes sessions, and counts both directions. */
final class PageSession implements PageLink.Events {
  /** The part of a page that the counted messages are for. */
  interface Content {
    void receive(MessageFields message);

    /** The {@code writes} of a hello whose {@code resume} takes so many bytes. */
    List<Object> ownValues(int taken);

    /** Queues what the page wrote between its hello and the welcome. */
    void catchUp();
  }

  final PageOutbox outbox = new PageOutbox();
  final PageLink link;

  /** The id of the session, for as long as the server may still have it. */
  @Nullable String id;

  @Nullable String auth;
  long received;
  boolean connected;

  /** The page has replaced another, and has yet to be given that page's session. */
  boolean isReloading;

  /** False from a reload until the state of all keys has come. */
  boolean hasState = true;

  /** When a node wrote the last line of this session, in microseconds. */
  long lastContactAt;

  boolean closed;
  byte @Nullable [] lastHello;

  private final SimWorld world;
  private final String name;
  private final Content content;
  private final PageEvents events;
  private Map<String, @Nullable Object> terms = Map.of();
  private Map<String, @Nullable Object> cursors = new LinkedHashMap<>();
  private @Nullable String readyId;
  private long unacknowledged;
  private boolean ackDue;
  private boolean flushDue;

  PageSession(
      SimWorld world,
      String name,
      Supplier<SimVerticle> balancer,
      Content content,
      PageEvents events) {
    this.world = world;
    this.name = name;
    this.content = content;
    this.events = events;
    this.link = new PageLink(world, balancer, this);
  }

  /** A number from the last welcome, or a default before the first. */
  long term(String key, long otherwise) {
    return terms.get(key) instanceof Number number ? number.longValue() : otherwise;
  }

  boolean isReady() {
    return id != null && id.equals(readyId);
  }

  @Override
  public void opened() {
    Map<String, @Nullable Object> resume = new LinkedHashMap<>();
    List.of("id", "secret", "epoch").forEach(key -> resume.put(key, terms.get(key)));
    resume.put("received", received);
    resume.put("acked", outbox.acked());
    resume.put("cursors", cursors);
    Map<String, Object> hello = new LinkedHashMap<>();
    hello.put("v", 1);
    if (auth != null) {
      hello.put("auth", auth);
    }
    if (id == null || isReloading) {
      hello.put("writes", content.ownValues(isReloading ? WireJsonWriter.value(resume).length : 0));
    }
    if (isReloading) {
      hello.put("reload", true);
    }
    if (id != null) {
      hello.put("resume", resume);
    }
    lastHello = WireJsonWriter.line("hello", hello);
    link.send(lastHello);
  }

  @Override
  public void line(MessageFields message, int length) {
    String type = message.type();
    if (type.equals("close") && message.flag(3)) {
      link.drop("(" + message.text(1) + ")");
    } else if (type.equals("close")) {
      stop(message.text(1));
    } else if (!connected) {
      opening(message);
    } else if (type.equals("ack")) {
      outbox.acknowledge(message.count(1));
    } else if (!type.equals("reauth")) {
      unacknowledged += length;
      if (unacknowledged >= term("ackBytes", 0)) {
        acknowledge();
      }
      counted(message);
    }
  }

  private void opening(MessageFields message) {
    if (message.type().equals("lost")) {
      world.trace.note(name, "HAS LOST its session", id);
      events.lost();
      forget();
      opened();
    } else if (message.type().equals("welcome")) {
      welcome(message.map(1));
    } else {
      stop("malformed");
    }
  }

  private void welcome(Map<String, @Nullable Object> welcome) {
    boolean resumed = Boolean.TRUE.equals(welcome.get("resumed"));
    boolean recovered = !Objects.equals(welcome.get("epoch"), terms.get("epoch"));
    if (!resumed) {
      forget();
    }
    terms = welcome;
    id = (String) welcome.get("id");
    SimNode node = Objects.requireNonNull(link.wire()).node();
    world.trace.note(
        name, resumed ? "resumes" : "opens", id, "on", node, "in epoch", terms.get("epoch"));
    link.established(term("heartbeatTimeout", 0));
    lastContactAt = link.wire().lastArrivalWrittenAt();
    if (isReloading) {
      isReloading = false;
      outbox.restart(term("received", 0), content::catchUp);
    } else if (resumed) {
      if (recovered) {
        outbox.abandonCalls(false);
      }
      outbox.rewind(term("received", 0));
    } else {
      outbox.restart(0, content::catchUp);
      unacknowledged = 0;
    }
    connected = true;
    ackDue = false;
    flushSoon();
    events.welcomed(id, resumed);
  }

  private void counted(MessageFields message) {
    received++;
    lastContactAt = Objects.requireNonNull(link.wire()).lastArrivalWrittenAt();
    switch (message.type()) {
      case "ping" -> {
        cursors = new LinkedHashMap<>(message.map(1));
        acknowledge();
      }
      case "set", "del", "call" -> {
        if (!message.text(1).isEmpty()) {
          cursors.put(message.text(1), message.get(2));
        }
      }
      case "state" -> hasState |= message.get(3) == null;
      case "ready" -> {
        // What a reloaded page missed may hold a ready that was meant for the page before it.
        if (!isReady() && hasState) {
          readyId = id;
          events.ready();
        }
      }
      default -> {}
    }
    if (message.type().equals("room")) {
      events.room(message);
    } else {
      content.receive(message);
    }
  }

  @Override
  public void down() {
    connected = false;
  }

  private void forget() {
    outbox.abandonCalls(false);
    outbox.restart(0, () -> {});
    isReloading = false;
    id = null;
    received = 0;
    cursors = new LinkedHashMap<>();
  }

  private void stop(String code) {
    world.trace.note(name, "IS CLOSED for good:", code);
    events.stopped(code);
    finish();
  }

  /** Ends the page without a goodbye, and keeps what the next one needs to resume. */
  void reload() {
    flush();
    if (link.wire() != null) {
      link.drop("(reload)");
    }
    outbox.abandonCalls(true);
    outbox.restart(outbox.acked(), () -> {});
    isReloading = id != null;
    hasState = false;
    readyId = null;
  }

  /** Whether the page's messages can be numbered yet. */
  boolean isOpen() {
    return id != null && !isReloading;
  }

  void leave() {
    if (connected) {
      flush();
      link.send(WireJsonWriter.line("bye"));
    }
    finish();
  }

  private void finish() {
    closed = true;
    connected = false;
    link.end();
    outbox.abandonCalls(true);
    forget();
  }

  private void acknowledge() {
    unacknowledged = 0;
    ackDue = true;
    flushSoon();
  }

  void flushSoon() {
    if (!flushDue) {
      flushDue = true;
      world.scheduler.after(0, this::flush);
    }
  }

  private void flush() {
    flushDue = false;
    if (connected) {
      Buffer data = ackDue ? Buffer.buffer(WireJsonWriter.line("ack", received)) : Buffer.buffer();
      ackDue = false;
      outbox.takeInto(data);
      events.takeInto(data);
      link.send(data.getBytes());
    }
  }

  @Override
  public String toString() {
    return name;
  }
}
