package io.nowbridge.bench.load;

import java.time.Duration;
import java.util.BitSet;
import java.util.List;
import org.HdrHistogram.Histogram;

/** Sends numbered messages through rooms of clients, as fast as possible or at a fixed rate. */
public final class Traffic {
  /** A room's first two members, one on each node, send probes numbered 0 and 1. */
  private static final int PROBES = 2;

  private static final int JOINING_AT_ONCE = 100;
  private static final Duration JOIN_DEADLINE = Duration.ofSeconds(90);
  private static final Duration DRAIN_DEADLINE = Duration.ofMinutes(1);
  private static final Duration SILENCE_MEANS_LOSS = Duration.ofSeconds(10);
  private static final Duration POLL = Duration.ofMillis(20);

  private final ClientPool<?> pool;
  private final LoadShape shape;
  private final String name;
  private final List<? extends Client> clients;
  private final DeliveryChecker checker;
  private final BitSet probesHeard = new BitSet();
  private final int[] nextSender;
  private final Histogram latencyMicros = new Histogram(3);
  private boolean answers = true;
  private boolean saturating;
  private boolean timing;
  private long timedFromNanos;

  /** Puts the clients into rooms, and returns once each has heard from both ends of its room. */
  public Traffic(ClientPool<?> pool, List<? extends Client> clients, LoadShape shape, String name) {
    this.pool = pool;
    this.clients = clients;
    this.shape = shape;
    this.name = name;
    this.checker = new DeliveryChecker(shape, PROBES);
    this.nextSender = new int[shape.rooms()];
    pool.run(this::listen);
    if (!shape.isEcho()) {
      pool.forEach(
          "joining",
          shape.clients(),
          JOINING_AT_ONCE,
          index -> clients.get(index).join(roomName(index / shape.members())));
      probeUntilAllHear();
    }
  }

  /** Connects the clients of a shape, spread evenly over the nodes. */
  public static Traffic connect(ClientPool<?> pool, LoadShape shape, String name) {
    return new Traffic(pool, pool.connect(shape.clients()), shape, name);
  }

  /** From now on, a message to a room asks for no answer. */
  public void askForNoAnswers() {
    pool.run(() -> answers = false);
  }

  /** Starts to send a new message whenever one has reached all of its room. */
  public void saturate() {
    pool.run(
        () -> {
          saturating = true;
          for (int i = 0; i < shape.rooms() * shape.inFlight(); i++) {
            send(i % shape.rooms(), 0);
          }
        });
  }

  /**
   * Sends on a fixed schedule, whatever has arrived, and times each delivery from the moment that
   * its message was due. Messages due in the lead-in are not timed.
   */
  public Histogram sendAtRate(double deliveriesPerSecond, Duration leadIn, Duration time) {
    long interval = Math.max(1, Math.round(1e9 * shape.members() / deliveriesPerSecond));
    Duration total = leadIn.plus(time);
    // At least one message is timed, however low the rate.
    long count = Math.max(total.toNanos() / interval, leadIn.toNanos() / interval + 2);
    Schedule schedule =
        pool.ask(
            () -> {
              latencyMicros.reset();
              timing = true;
              timedFromNanos = System.nanoTime() + leadIn.toNanos();
              Schedule started = new Schedule(interval, count);
              started.sendWhatIsDue();
              return started;
            });
    pool.pause(total);
    while (!pool.ask(schedule::isOver)) {
      pool.pause(POLL);
    }
    drain();
    pool.run(() -> timing = false);
    return latencyMicros;
  }

  /** The deliveries so far, read without waiting for the pool's busy thread. */
  public long deliveries() {
    return checker.deliveries();
  }

  public DeliveryCounts counts() {
    return pool.ask(checker::counts);
  }

  /** Stops sending, and waits for every delivery and answer. Throws if some never come. */
  public void drain() {
    pool.run(() -> saturating = false);
    long start = System.nanoTime();
    long lastProgress = start;
    long owedBefore = Long.MAX_VALUE;
    while (true) {
      long deliveries = counts().missing();
      long unanswered = pool.ask(() -> clients.stream().mapToLong(Client::unanswered).sum());
      long now = System.nanoTime();
      if (deliveries == 0 && unanswered == 0) {
        return;
      } else if (deliveries + unanswered != owedBefore) {
        owedBefore = deliveries + unanswered;
        lastProgress = now;
      }
      if (now - lastProgress > SILENCE_MEANS_LOSS.toNanos()
          || now - start > DRAIN_DEADLINE.toNanos()) {
        throw new IllegalStateException(
            deliveries + " deliveries and " + unanswered + " answers never came");
      }
      pool.pause(POLL);
    }
  }

  private void listen() {
    for (int index = 0; index < shape.clients(); index++) {
      int room = index / shape.members();
      int member = index % shape.members();
      clients.get(index).onPayload(number -> arrived(number, room, member));
    }
  }

  /** A peer may answer a join before the other node knows of it; only a delivery is proof. */
  private void probeUntilAllHear() {
    long start = System.nanoTime();
    for (Duration wait = Duration.ofMillis(100); !pool.ask(this::probeDeafRooms); ) {
      if (System.nanoTime() - start > JOIN_DEADLINE.toNanos()) {
        throw new IllegalStateException("Some members never heard a message to their room");
      }
      pool.pause(wait);
      drain();
      wait = wait.toSeconds() < 1 ? wait.multipliedBy(2) : wait;
    }
  }

  /** Returns true if no room needed a probe. */
  private boolean probeDeafRooms() {
    boolean allHear = true;
    int bitsPerRoom = shape.members() * PROBES;
    for (int room = 0; room < shape.rooms(); room++) {
      if (probesHeard.nextClearBit(room * bitsPerRoom) < (room + 1) * bitsPerRoom) {
        allHear = false;
        for (int probe = 0; probe < PROBES; probe++) {
          call(room, probe, probe);
        }
      }
    }
    return allHear;
  }

  private void send(int room, long dueNanos) {
    int sender = nextSender[room];
    nextSender[room] = (sender + 1) % shape.senders();
    call(room, sender, checker.sent(room, sender, dueNanos));
  }

  private void call(int room, int sender, int number) {
    Client client = clients.get(room * shape.members() + sender);
    if (shape.isEcho()) {
      client.call("echo", Payload.json(number));
      return;
    }
    String arguments = Client.quote(roomName(room)) + "," + Payload.json(number);
    if (answers) {
      client.call("say", arguments);
    } else {
      client.sendCall("say", arguments);
    }
  }

  private void arrived(int number, int room, int member) {
    if (number < PROBES) {
      probesHeard.set((room * shape.members() + member) * PROBES + number);
      return;
    }
    DeliveryChecker.Message message = checker.arrived(number, room, member);
    if (message == null) {
      return;
    }
    if (timing && message.dueNanos - timedFromNanos >= 0) {
      latencyMicros.recordValue((System.nanoTime() - message.dueNanos) / 1_000);
    }
    if (saturating && message.reachedAll()) {
      send(room, 0);
    }
  }

  private String roomName(int room) {
    return "room-" + name + "-" + room;
  }

  /** Messages at equal intervals, to the rooms in turn. */
  private final class Schedule {
    private final long startNanos = System.nanoTime();
    private final long intervalNanos;
    private final long count;
    private long sent;

    Schedule(long intervalNanos, long count) {
      this.intervalNanos = intervalNanos;
      this.count = count;
    }

    void sendWhatIsDue() {
      long now = System.nanoTime();
      for (; !isOver() && nextDue() - now <= 0; sent++) {
        send((int) (sent % shape.rooms()), nextDue());
      }
      if (!isOver()) {
        pool.schedule(this::sendWhatIsDue, nextDue() - System.nanoTime());
      }
    }

    boolean isOver() {
      return sent == count;
    }

    private long nextDue() {
      return startNanos + sent * intervalNanos;
    }
  }
}
