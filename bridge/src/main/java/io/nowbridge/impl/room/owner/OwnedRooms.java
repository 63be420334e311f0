package io.nowbridge.impl.room.owner;

import io.nowbridge.NowException;
import io.nowbridge.impl.protocol.RoomMessage;
import io.nowbridge.impl.protocol.RoomOutput;
import io.nowbridge.impl.protocol.RoomRequest;
import io.nowbridge.impl.room.actor.RoomJob;
import io.nowbridge.impl.room.common.ChannelId;
import io.nowbridge.impl.room.common.RoomErrors;
import io.nowbridge.impl.room.common.RoomMessenger;
import io.nowbridge.impl.room.common.RoomType;
import io.nowbridge.impl.room.common.RoomTypeOffers;
import io.nowbridge.impl.runtime.MemoryBudget;
import io.nowbridge.impl.runtime.NodeContext;
import io.nowbridge.impl.store.RoomStore;
import io.nowbridge.impl.wire.ErrorCodes;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashSet;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * The rooms that this node owns: claims them, routes requests to them, and gives them up. Used
 * under the lock.
 */
public final class OwnedRooms implements OwnedRoom.Host {

  private static final long RELOAD_BROKEN = 10_000;

  /** In a partition that lasts longer, the other side has surely disowned this node. */
  private static final long SHORT_PARTITION = 120_000;

  /** What decides which rooms this node may run. */
  interface Policy {
    /** The code to run a room with, or null if this node takes no more of its type. */
    @Nullable RoomType typeOf(RoomStore.Key key);

    Set<String> openTypes();

    /** Why this node runs no rooms at all just now, or null. */
    @Nullable NowException objection();

    /** Finds out whether a client's session has ended. There is no answer while in doubt. */
    void checkSession(String client, Consumer<Boolean> hasEnded);
  }

  private record Release(Set<OwnedRoom> rooms, Runnable done) {}

  private final NodeContext nodeContext;
  private final RoomMessenger messenger;
  private final RoomTypeOffers offers;
  private final CommitBatcher batcher;
  private final StoreHeartbeat heartbeat;
  private final OwnerServices services;
  private final Policy policy;
  private final Map<RoomStore.Key, OwnedRoom> rooms = new LinkedHashMap<>();
  private final Map<ChannelId, OwnedRoom> channels = new LinkedHashMap<>();
  private final List<Release> releases = new ArrayList<>();

  private final NewerRooms newer = new NewerRooms();
  private final DueRooms due;
  private final Rebalancer rebalancer;

  private final Set<RoomStore.Key> toReload = new HashSet<>();

  /** For each node whose link was lost lately, the rooms that this node owned at the time. */
  private final Map<String, Set<RoomStore.Key>> ownedAtLinkLoss = new LinkedHashMap<>();

  /** The types that this node leaves to others while it is stuck. */
  private Set<String> declined = Set.of();

  private long terms;

  OwnedRooms(OwnerServices services, CommitBatcher batcher, Policy policy) {
    this.services = services;
    this.nodeContext = services.nodeContext();
    this.messenger = services.messenger();
    this.offers = services.offers();
    this.batcher = batcher;
    this.heartbeat = new StoreHeartbeat(nodeContext, batcher, messenger);
    this.policy = policy;
    this.due =
        new DueRooms(
            nodeContext,
            batcher.store,
            () -> refusal() == null ? policy.openTypes() : Set.of(),
            key ->
                nodeContext
                    .self()
                    .equals(offers.choose(key, newer.versionOf(key, nodeContext.now()))),
            this::findOrClaim);
    this.rebalancer =
        new Rebalancer(
            services,
            rooms::size,
            () -> policy.objection() == null && declined.isEmpty() && !seesCutOffNode());
    MemoryBudget storeBudget = nodeContext.memory().roomStore;
    storeBudget.measureWith(() -> batcher.store.heapBytes(storeBudget.limit()));
    // Asking once tells the store its limit before the first heartbeat.
    var unused = storeBudget.bytes();
  }

  RoomStore store() {
    return batcher.store;
  }

  public Collection<OwnedRoom> all() {
    return rooms.values();
  }

  void start() {
    watch();
    rebalancer.scheduleRound();
  }

  void greet(String node) {
    rebalancer.greet(node);
  }

  /** Keeps the heartbeat going. After each beat, it wakes the due rooms that have no owner. */
  private void watch() {
    heartbeat.beat(
        policy.objection() == null,
        answered -> {
          nodeContext.guard().after(StoreHeartbeat.INTERVAL, this::watch);
          if (answered) {
            unloadIdleRooms();
            due.search();
          }
        });
  }

  /** Whether a node that this one does not reach still uses the store. */
  public boolean seesCutOffNode() {
    return heartbeat.seesCutOffNode();
  }

  /** A room is taken from an owner whose version is below the given one. */
  public void open(ChannelId source, RoomStore.Key key, long version) {
    OwnedRoom room = findOrClaim(key, version);
    if (room != null) {
      channels.put(source, room);
      room.publisher.add(source);
    } else {
      long needed = newer.versionOf(key, nodeContext.now());
      String owner = needed == 0 ? null : offers.choose(key, needed);
      messenger.send(
          source.node(), new RoomMessage.Closed(source.number(), false, owner, refusal(), needed));
    }
  }

  /**
   * Refuses a request that has bypassed the interceptors, as on a node that is being redeployed.
   */
  public void submit(ChannelId source, RoomMessage.Request relayed, boolean evadesChecks) {
    OwnedRoom room = channels.get(source);
    if (room != null && evadesChecks) {
      NowException error =
          new NowException(
              ErrorCodes.UNAVAILABLE, "This page's node lacks the application's interceptors");
      long number = relayed.request().number();
      RoomOutput refusal =
          relayed.request() instanceof RoomRequest.Join
              ? new RoomOutput.Left(relayed.caller(), number, error)
              : new RoomOutput.Reply(relayed.caller(), number, null, error);
      room.publisher.sendOutputs(source, List.of(refusal));
    } else if (room != null) {
      room.submit(source, relayed);
    }
  }

  /** Closes a channel. Its relay will open another, and repeat what has no answer. */
  public void cut(ChannelId source) {
    OwnedRoom room = channels.get(source);
    if (room != null) {
      room.publisher.cut(source);
    }
  }

  public void closeChannel(ChannelId source, boolean orderly) {
    OwnedRoom room = channels.remove(source);
    if (room != null) {
      room.channelClosed(source, orderly);
    }
  }

  public void linkDown(String node) {
    if (ownedAtLinkLoss.putIfAbsent(node, new LinkedHashSet<>()) == null) {
      nodeContext.guard().after(SHORT_PARTITION, () -> ownedAtLinkLoss.remove(node));
    }
    Objects.requireNonNull(ownedAtLinkLoss.get(node)).addAll(rooms.keySet());
    channels.keySet().stream()
        .filter(source -> source.node().equals(node))
        .toList()
        .forEach(source -> closeChannel(source, false));
  }

  /**
   * Asks the store if this node still owns its rooms with members. The rest find out when called.
   */
  void verify() {
    // A merge may have undone a release. No other node would see to that room's members and alarms.
    ownedAtLinkLoss.forEach(
        (node, keys) -> {
          if (messenger.reaches(node)) {
            keys.forEach(this::findOrClaim);
          }
        });
    rooms.values().stream()
        .filter(OwnedRoom::hasMembers)
        .forEach(room -> room.add(new RoomJob.Verify()));
  }

  void release(Predicate<RoomType> which, Runnable done) {
    Set<OwnedRoom> leaving = new LinkedHashSet<>();
    rooms.values().stream().filter(room -> which.test(room.type)).forEach(leaving::add);
    if (leaving.isEmpty()) {
      done.run();
    } else {
      releases.add(new Release(leaving, done));
      leaving.forEach(OwnedRoom::release);
    }
  }

  /**
   * Takes no rooms of these types. If one is newly declined, all rooms are given up at once, with
   * no help from their loops. The relays repeat what those rooms have not committed.
   */
  void decline(Set<String> types) {
    boolean isNews = !declined.containsAll(types);
    declined = types;
    if (isNews) {
      List.copyOf(rooms.values()).forEach(room -> room.close(OwnedRoom.End.DEPOSED, null, null));
      disownAll();
    }
  }

  /** The store may get to this after a later claim, so the rooms are verified afterwards. */
  private void disownAll() {
    nodeContext
        .guard()
        .when(
            batcher.store.disown(nodeContext.self()),
            done -> verify(),
            failure -> {
              batcher.failed(failure);
              nodeContext.guard().after(StoreHeartbeat.INTERVAL, this::disownAll);
            });
  }

  @Override
  public void channelCut(ChannelId source) {
    channels.remove(source);
  }

  @Override
  public void checkSession(String client, Consumer<Boolean> hasEnded) {
    policy.checkSession(client, hasEnded);
  }

  @Override
  public void worked(OwnedRoom room, Supplier<Map<String, Integer>> membersByNode) {
    rebalancer.worked(room, membersByNode);
  }

  @Override
  public void ended(OwnedRoom room, OwnedRoom.End end) {
    if (!rooms.remove(room.key, room)) {
      return;
    }
    rebalancer.ended(room);
    if (room.newerVersion != 0) {
      newer.add(room.key, room.newerVersion, nodeContext.now());
    }
    for (Release release : List.copyOf(releases)) {
      if (release.rooms.remove(room) && release.rooms.isEmpty()) {
        releases.removeIf(other -> other.rooms.isEmpty());
        nodeContext.guard().defer(release.done);
      }
    }
    // The store may still name this node, and then no other would ring the room's alarms.
    if (end != OwnedRoom.End.RELEASED && toReload.add(room.key)) {
      nodeContext
          .guard()
          .after(
              end == OwnedRoom.End.BROKEN ? RELOAD_BROKEN : CommitBatcher.RETRY,
              () -> {
                toReload.remove(room.key);
                findOrClaim(room.key);
              });
    }
  }

  private @Nullable NowException refusal() {
    int limit = nodeContext.options().getMaxRoomsPerNode();
    MemoryBudget budget = nodeContext.memory().rooms;
    if (!budget.fits(RoomMemoryAccount.EMPTY_ROOM)) {
      return budget.refuse("another room");
    }
    return rooms.size() >= limit
        ? RoomErrors.overloaded("A node may have " + limit + " rooms loaded")
        : policy.objection();
  }

  private @Nullable OwnedRoom findOrClaim(RoomStore.Key key) {
    return findOrClaim(key, 0);
  }

  private @Nullable OwnedRoom findOrClaim(RoomStore.Key key, long version) {
    OwnedRoom room = rooms.get(key);
    RoomType type = room == null && !declined.contains(key.type()) ? policy.typeOf(key) : null;
    if (type != null
        && refusal() == null
        && type.options().getVersion() >= newer.versionOf(key, nodeContext.now())) {
      room = new OwnedRoom(key, type, services, batcher, this);
      rooms.put(key, room);
      claim(
          room,
          new RoomStore.Owner(nodeContext.self(), nodeContext.self() + "." + ++terms),
          null,
          version);
    }
    return room;
  }

  private void claim(
      OwnedRoom room, RoomStore.Owner claimant, @Nullable String replacing, long version) {
    nodeContext
        .guard()
        .when(
            batcher.store.claim(room.key, claimant, replacing),
            claim -> {
              RoomStore.Owner owner = claim.owner();
              if (rooms.get(room.key) != room) {
                // It was given up during the claim, which the store may have granted all the same.
                if (owner.equals(claimant) && findOrClaim(room.key) == null) {
                  disownAll();
                }
              } else if (owner.equals(claimant)) {
                heartbeat.afterFirstAnswer(() -> room.start(claim));
              } else if (mayTakeFrom(owner.node(), room.key.type(), version)) {
                claim(room, claimant, owner.term(), version);
              } else {
                room.close(OwnedRoom.End.RELEASED, owner.node(), null);
              }
            },
            failure -> {
              batcher.failed(failure);
              nodeContext
                  .guard()
                  .after(5 * CommitBatcher.RETRY, () -> claim(room, claimant, replacing, version));
            });
  }

  /** A release without versions holds on to a room that it cannot read. */
  private boolean mayTakeFrom(String node, String type, long version) {
    return node.equals(nodeContext.self())
        || heartbeat.isGone(node)
        || offers.disclaims(node, type)
        || (version > 0 && offers.version(node, type) == 0);
  }

  /** When memory runs short, idle rooms go back to the store before their time, oldest first. */
  private void unloadIdleRooms() {
    MemoryBudget budget = nodeContext.memory().rooms;
    long excess = budget.bytes() - budget.limit() / 2;
    Set<OwnedRoom> inUse = excess > 0 ? new HashSet<>(channels.values()) : Set.of();
    for (Iterator<OwnedRoom> all = rooms.values().iterator(); excess > 0 && all.hasNext(); ) {
      OwnedRoom room = all.next();
      if (room.isIdle() && !inUse.contains(room)) {
        excess -= room.memory.bytes();
        room.release();
      }
    }
  }
}
