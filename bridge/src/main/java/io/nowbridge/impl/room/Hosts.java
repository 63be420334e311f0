package io.nowbridge.impl.room;

import io.nowbridge.NowException;
import io.nowbridge.impl.protocol.RoomMessage;
import io.nowbridge.impl.protocol.RoomOutput;
import io.nowbridge.impl.protocol.RoomRequest;
import io.nowbridge.impl.runtime.Basics;
import io.nowbridge.impl.store.RoomStore;
import io.nowbridge.impl.wire.Errors;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * The rooms that this node owns: claims them, feeds them, and gives them up. Used under the lock.
 */
final class Hosts implements Hosted.Host {
  private static final int DUE_AT_ONCE = 1_000;
  private static final long RELOAD_BROKEN = 10_000;

  /** What decides which rooms this node may run. */
  interface Policy {
    /** The code to run a room with, or null if this node takes no more of its type. */
    @Nullable RoomType typeOf(RoomStore.Key key);

    Set<String> openTypes();

    /** Why this node runs no rooms at all just now, or null. */
    @Nullable NowException objection();

    void ifGone(String client, Runnable step);
  }

  private record Release(Set<Hosted> rooms, Runnable done) {}

  private final Basics basics;
  private final Wires wires;
  private final Offers offers;
  private final Vault vault;
  private final Pulse pulse;
  private final RoomCounts counts;
  private final Policy policy;
  private final Map<RoomStore.Key, Hosted> rooms = new LinkedHashMap<>();
  private final Map<Source, Hosted> lines = new LinkedHashMap<>();
  private final List<Release> releases = new ArrayList<>();

  /** Rooms that were due at the last look and left for another node, with the time since. */
  private Map<RoomStore.Key, Long> leftToOthers = Map.of();

  private final Set<RoomStore.Key> toReload = new HashSet<>();
  private long terms;
  private boolean looking;

  Hosts(Basics basics, Wires wires, Offers offers, Vault vault, RoomCounts counts, Policy policy) {
    this.basics = basics;
    this.wires = wires;
    this.offers = offers;
    this.vault = vault;
    this.pulse = new Pulse(basics, vault, wires);
    this.counts = counts;
    this.policy = policy;
  }

  RoomStore store() {
    return vault.store;
  }

  Collection<Hosted> all() {
    return rooms.values();
  }

  /** Beats, and wakes rooms that have no owner, from now on. */
  void watch() {
    pulse.beat(
        policy.objection() == null,
        answered -> {
          basics.turns().after(Pulse.INTERVAL, this::watch);
          if (answered) {
            wakeDue();
          }
        });
  }

  void open(Source source, RoomStore.Key key) {
    Hosted room = findOrClaim(key);
    if (room != null) {
      lines.put(source, room);
      room.listeners.add(source);
    } else {
      wires.send(source.node(), new RoomMessage.Closed(source.line(), false, null, refusal()));
    }
  }

  /** A node without the application, as during a redeploy, must not be a way round its checks. */
  void ask(Source source, RoomMessage.Ask ask, boolean evadesChecks) {
    Hosted room = lines.get(source);
    if (room != null && evadesChecks) {
      NowException error =
          new NowException(
              Errors.UNAVAILABLE, "This page's node lacks the application's interceptors");
      long number = ask.request().number();
      RoomOutput refusal =
          ask.request() instanceof RoomRequest.Join
              ? new RoomOutput.Left(ask.caller(), number, error)
              : new RoomOutput.Reply(ask.caller(), number, null, error);
      room.listeners.tell(source, List.of(refusal));
    } else if (room != null) {
      room.ask(source, ask);
    }
  }

  /** Its relay will open another line, and repeat what it still waits for. */
  void cut(Source source) {
    Hosted room = lines.get(source);
    if (room != null) {
      room.listeners.cut(source);
    }
  }

  void hangUp(Source source, boolean orderly) {
    Hosted room = lines.remove(source);
    if (room != null) {
      room.lineClosed(source, orderly);
    }
  }

  void linkDown(String node) {
    lines.keySet().stream()
        .filter(source -> source.node().equals(node))
        .toList()
        .forEach(source -> hangUp(source, false));
  }

  /** Finds out which rooms another node has run meanwhile. Any other shows at its next call. */
  void verify() {
    rooms.values().stream().filter(Hosted::hasMembers).forEach(room -> room.add(new Job.Verify()));
  }

  void release(Predicate<RoomType> which, Runnable done) {
    Set<Hosted> leaving = new LinkedHashSet<>();
    rooms.values().stream().filter(room -> which.test(room.type)).forEach(leaving::add);
    if (leaving.isEmpty()) {
      done.run();
    } else {
      releases.add(new Release(leaving, done));
      leaving.forEach(Hosted::release);
    }
  }

  @Override
  public void lineCut(Source source) {
    lines.remove(source);
  }

  @Override
  public void ifGone(String client, Runnable step) {
    policy.ifGone(client, step);
  }

  @Override
  public void ended(Hosted room, Hosted.End end) {
    if (!rooms.remove(room.key, room)) {
      return;
    }
    for (Release release : List.copyOf(releases)) {
      if (release.rooms.remove(room) && release.rooms.isEmpty()) {
        releases.removeIf(other -> other.rooms.isEmpty());
        basics.turns().defer(release.done);
      }
    }
    // The store may still name this node, and then no other would ring the room's alarms.
    if (end != Hosted.End.RELEASED && toReload.add(room.key)) {
      basics
          .turns()
          .after(
              end == Hosted.End.BROKEN ? RELOAD_BROKEN : Vault.RETRY,
              () -> {
                toReload.remove(room.key);
                findOrClaim(room.key);
              });
    }
  }

  private @Nullable NowException refusal() {
    int limit = basics.options().getMaxRoomsPerNode();
    return rooms.size() >= limit
        ? RoomErrors.overloaded("A node may have " + limit + " rooms loaded")
        : policy.objection();
  }

  private @Nullable Hosted findOrClaim(RoomStore.Key key) {
    Hosted room = rooms.get(key);
    RoomType type = room == null ? policy.typeOf(key) : null;
    if (type != null && refusal() == null) {
      room = new Hosted(key, type, basics, wires, vault, counts, this);
      rooms.put(key, room);
      claim(room, new RoomStore.Owner(basics.self(), basics.self() + "." + ++terms), null);
    }
    return room;
  }

  private void claim(Hosted room, RoomStore.Owner claimant, @Nullable String replacing) {
    basics
        .turns()
        .when(
            vault.store.claim(room.key, claimant, replacing),
            claim -> {
              RoomStore.Owner owner = claim.owner();
              if (owner.equals(claimant)) {
                room.start(claim);
              } else if (hasLetGo(owner.node(), room.key.type())) {
                claim(room, claimant, owner.term());
              } else {
                room.close(Hosted.End.RELEASED, owner.node(), null);
              }
            },
            failure -> {
              vault.failed(failure);
              basics.turns().after(5 * Vault.RETRY, () -> claim(room, claimant, replacing));
            });
  }

  private boolean hasLetGo(String node, String type) {
    return node.equals(basics.self()) || pulse.isGone(node) || offers.disclaims(node, type);
  }

  private void wakeDue() {
    Set<String> types = policy.openTypes();
    if (looking || types.isEmpty() || refusal() != null) {
      return;
    }
    looking = true;
    long horizon = basics.machine().wallTime() + Actor.WAKE_AHEAD - 2 * Pulse.INTERVAL;
    basics
        .turns()
        .when(
            vault.store.due(types, horizon, DUE_AT_ONCE),
            keys -> {
              looking = false;
              wake(keys);
              if (keys.size() == DUE_AT_ONCE) {
                basics.turns().after(Pulse.INTERVAL / 5, this::wakeDue);
              }
            },
            failure -> looking = false);
  }

  /** Takes its own share, and what the node that was to take it has left lying. */
  private void wake(List<RoomStore.Key> keys) {
    Map<RoomStore.Key, Long> left = new HashMap<>();
    for (RoomStore.Key key : keys) {
      long since = leftToOthers.getOrDefault(key, basics.now());
      if (basics.self().equals(offers.choose(key)) || basics.now() - since > 3 * Pulse.INTERVAL) {
        findOrClaim(key);
      } else {
        left.put(key, since);
      }
    }
    leftToOthers = left;
  }
}
