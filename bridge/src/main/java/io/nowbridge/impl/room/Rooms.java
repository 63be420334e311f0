package io.nowbridge.impl.room;

import io.nowbridge.NowException;
import io.nowbridge.NowOptions;
import io.nowbridge.impl.app.Hooks;
import io.nowbridge.impl.app.VerticleScope;
import io.nowbridge.impl.call.InterceptorChain;
import io.nowbridge.impl.directory.ClientDirectory;
import io.nowbridge.impl.link.Peer;
import io.nowbridge.impl.link.PeerLinks;
import io.nowbridge.impl.link.Peers;
import io.nowbridge.impl.protocol.PeerMessage;
import io.nowbridge.impl.protocol.RoomMessage;
import io.nowbridge.impl.protocol.RoomRequest;
import io.nowbridge.impl.room.actor.CallDeduplicator;
import io.nowbridge.impl.room.common.ChannelId;
import io.nowbridge.impl.room.common.ClusterView;
import io.nowbridge.impl.room.common.RoomErrors;
import io.nowbridge.impl.room.common.RoomMessenger;
import io.nowbridge.impl.room.common.RoomType;
import io.nowbridge.impl.room.common.RoomTypeOffers;
import io.nowbridge.impl.room.common.ServerRoomInvoker;
import io.nowbridge.impl.room.listing.RoomFinder;
import io.nowbridge.impl.room.owner.OwnedRoom;
import io.nowbridge.impl.room.owner.OwnedRooms;
import io.nowbridge.impl.room.owner.OwnerServices;
import io.nowbridge.impl.room.owner.RoomCounters;
import io.nowbridge.impl.room.owner.RoomHosting;
import io.nowbridge.impl.room.owner.RoomStoreOpener;
import io.nowbridge.impl.room.owner.StuckNodeHandover;
import io.nowbridge.impl.room.relay.PageRoomRequests;
import io.nowbridge.impl.room.relay.RoomRelay;
import io.nowbridge.impl.room.task.TaskDispatcher;
import io.nowbridge.impl.room.task.TaskWorker;
import io.nowbridge.impl.route.EntryRouter;
import io.nowbridge.impl.runtime.HybridClock;
import io.nowbridge.impl.runtime.LockAssertions;
import io.nowbridge.impl.runtime.NodeContext;
import io.nowbridge.impl.runtime.ResultCallback;
import io.nowbridge.impl.runtime.TraceSpan;
import io.nowbridge.impl.runtime.Tracer;
import io.nowbridge.impl.runtime.Tracer.Subject;
import io.nowbridge.impl.session.Session;
import io.nowbridge.impl.session.Sessions;
import io.nowbridge.impl.store.RoomStore;
import io.nowbridge.impl.value.InspectorSearchFilter;
import io.nowbridge.impl.wire.ErrorCodes;
import io.nowbridge.impl.wire.Path;
import io.vertx.core.json.JsonObject;
import java.util.Collection;
import java.util.List;
import java.util.concurrent.CompletionStage;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** A node's rooms, as the rest of it sees them. Used under the lock. */
public final class Rooms implements PeerLinks.Listener, Sessions.Observer {
  private static final long OWN_CALLS_TIMEOUT = 2_000;
  private static final long POLL = 10;

  public final PageRoomRequests pageRequests;
  public final RoomFinder finder;
  public final TaskWorker tasks;

  private final NodeContext nodeContext;
  private final Sessions sessions;
  private final RoomTypeOffers offers = new RoomTypeOffers();
  private final RoomCounters counts = new RoomCounters();
  private final TaskDispatcher taskDispatcher;
  private final RoomRelay relay;
  private final RoomHosting hosting;
  private final SessionEndCheck sessionEnds;

  /** The parts of a node that rooms stand on. */
  public record Parts(
      Peers peers,
      PeerLinks links,
      ClientDirectory directory,
      Hooks hooks,
      Sessions sessions,
      EntryRouter entries,
      InterceptorChain chain) {}

  /**
   * @param stores opens the store; it may block
   */
  public Rooms(NodeContext nodeContext, Parts parts, Function<NowOptions, RoomStore> stores) {
    this.nodeContext = nodeContext;
    this.sessions = parts.sessions;
    RoomMessenger messenger =
        new RoomMessenger(nodeContext, parts.peers, parts.links, this::receive);
    relay = new RoomRelay(nodeContext, messenger, offers);
    sessionEnds = new SessionEndCheck(nodeContext, parts);
    ServerRoomInvoker caller =
        (key, path, args, timeout, answer) ->
            submit(key, path, args, timeout, TraceSpan.NONE, false, answer);
    taskDispatcher = new TaskDispatcher(messenger, caller);
    tasks = new TaskWorker(nodeContext, messenger, caller, taskDispatcher);
    ClusterView cluster = new RoomClusterQueries(nodeContext, parts.peers, taskDispatcher, offers);
    hosting =
        new RoomHosting(
            new OwnerServices(
                nodeContext, messenger, offers, counts, cluster, caller, taskDispatcher),
            new RoomStoreOpener(nodeContext, stores),
            this::checkSession);
    StuckNodeHandover handover = new StuckNodeHandover(nodeContext, messenger, offers, hosting);
    nodeContext.watchdog().whileStuck(() -> nodeContext.guard().run(handover::review));
    pageRequests =
        new PageRoomRequests(nodeContext, relay, hosting.catalog, parts.hooks, parts.chain);
    finder =
        new RoomFinder(
            nodeContext,
            caller,
            cluster,
            parts.hooks,
            parts.chain,
            this::callForPages,
            parts.links::isDraining);
  }

  /** Answers with the store. Opening it ahead of any room names a bad one at start. */
  public void openStore(ResultCallback answer) {
    hosting.opener.open(answer::succeed, answer);
  }

  public void register(RoomType type, ResultCallback answer) {
    hosting.register(type, answer);
  }

  public void call(
      RoomStore.Key key,
      Path path,
      List<@Nullable Object> args,
      long timeout,
      ResultCallback answer) {
    assert LockAssertions.isExclusive();
    long limited = Math.min(timeout, RoomRequest.MAX_TIMEOUT);
    Tracer tracer = nodeContext.tracer();
    TraceSpan span =
        tracer.isOn()
            ? tracer.send(Subject.inRoom("room call", key.type(), key.id(), Path.of(path.last())))
            : TraceSpan.NONE;
    submit(key, path, args, limited, span, false, span.ending(answer));
  }

  /** Answers with a page of the ids of a type's stored rooms. */
  public void storedIds(String type, @Nullable String after, int limit, ResultCallback answer) {
    if (limit < 1 || limit > RoomRequest.MAX_ITEMS) {
      throw ErrorCodes.badArgument("The limit must be from 1 to " + RoomRequest.MAX_ITEMS);
    }
    RoomErrors.checkKey(type, after == null ? "any" : after);
    hosting.opener.open(
        store ->
            nodeContext
                .guard()
                .when(
                    store.ids(type, after, limit),
                    answer::succeed,
                    failure ->
                        answer.fail(
                            new NowException(
                                ErrorCodes.UNAVAILABLE, "The room store did not answer"))),
        answer);
  }

  /** Asks a room, wherever it lives, for its owner, members and state. */
  public void inspect(RoomStore.Key key, String memberFilter, ResultCallback answer) {
    relay.submit(
        key,
        (number, done) -> new RoomRequest.Inspect(number, memberFilter),
        nodeContext.settings().timeout(0),
        TraceSpan.NONE,
        false,
        answer);
  }

  /** Asks a room, wherever it lives, for a page of its history. */
  public void history(RoomStore.Key key, long before, int limit, ResultCallback answer) {
    relay.submit(
        key,
        (number, done) -> new RoomRequest.History(number, before, limit),
        nodeContext.settings().timeout(0),
        TraceSpan.NONE,
        false,
        answer);
  }

  /** The rooms that a client is in through a socket on this node. */
  public List<RoomStore.Key> joinedBy(String client) {
    return relay.joinedBy(client);
  }

  /** The first rooms loaded here whose {@code type/id} contains a text. */
  public List<JsonObject> describe(String text, int limit) {
    return matching(text).limit(limit).map(OwnedRoom::describe).toList();
  }

  public long count(String text) {
    return matching(text).count();
  }

  public JsonObject stats() {

    return new JsonObject()
        .put("loaded", loaded().size())
        .put("members", counts.members)
        .put("relayed", relay.lineCount())
        .put("calls", counts.calls)
        .put("tells", counts.tells)
        .mergeIn(tasks.stats())
        .put("loads", counts.loads)
        .put("moves", counts.moves)
        .put("commits", counts.commits)
        .put("storeWrites", counts.storeCalls)
        .put("storeSeconds", counts.storeNanos / 1e9)
        .put("storeFailures", counts.storeFailures);
  }

  public void handOver(VerticleScope scope) {
    tasks.shut(scope);
    hosting.handOver(scope);
  }

  /** Gives up a scope's rooms. The node's last scope first lets its calls to rooms finish. */
  public void withdraw(VerticleScope scope, boolean isLast, Runnable done) {
    tasks.withdraw(scope);
    withdrawBy(scope, isLast ? nodeContext.now() + OWN_CALLS_TIMEOUT : 0, done);
  }

  /** Ends what waits, and closes the store. The stage never fails. */
  public CompletionStage<?> stop() {
    relay.stop();
    hosting.stop();
    return hosting.opener.close();
  }

  @Override
  public void socketClosed(Session session) {
    relay.socketClosed(session.id());
  }

  @Override
  public void gone(String client) {
    if (hosting.owned != null) {
      sessionEnds.sessionEnded(client);
    }
  }

  @Override
  public void opened(Peer peer, long processedByPeer) {
    hosting.greet(peer.id);
    tasks.greet(peer.id);
  }

  @Override
  public void received(Peer peer, PeerMessage message) {
    if (message instanceof PeerMessage.OfRooms wrapped) {
      receiveSentAfter(peer.processed / HybridClock.PER_MILLI, peer.id, wrapped.message());
    }
  }

  @Override
  public void down(Peer peer) {
    offers.forget(peer.id);
    taskDispatcher.forget(peer.id);
    if (hosting.owned != null) {
      sessionEnds.linkDown(peer);
      hosting.owned.linkDown(peer.id);
    }
    hosting.review();
    relay.linkDown(peer.id);
  }

  /**
   * A request that lay in a buffer through a long freeze may have run elsewhere, and be forgotten.
   */
  void receiveSentAfter(long time, String node, RoomMessage message) {
    if (hosting.owned != null
        && message instanceof RoomMessage.Request relayed
        && nodeContext.machine().wallTime() - time > CallDeduplicator.MARGIN) {
      hosting.owned.cut(new ChannelId(node, relayed.channel()));
    } else {
      receive(node, message);
    }
  }

  private void submit(
      RoomStore.Key key,
      Path path,
      List<@Nullable Object> args,
      long timeout,
      TraceSpan span,
      boolean unchecked,
      ResultCallback answer) {
    relay.submit(
        key,
        (number, done) -> new RoomRequest.Call(number, path, args, done, timeout),
        timeout,
        span,
        unchecked,
        answer);
  }

  private void callForPages(
      RoomStore.Key directory,
      Path path,
      List<@Nullable Object> args,
      long timeout,
      ResultCallback answer) {
    boolean unchecked = !pageRequests.hasInterceptors() && !hosting.catalog.has(directory.type());
    submit(directory, path, args, timeout, TraceSpan.NONE, unchecked, answer);
  }

  private void checkSession(String client, Consumer<Boolean> hasEnded) {
    sessionEnds.check(client, hosting.owned != null && hosting.owned.seesCutOffNode(), hasEnded);
  }

  private Stream<OwnedRoom> matching(String text) {
    Predicate<String> wanted = InspectorSearchFilter.containing(text);
    return loaded().stream().filter(room -> wanted.test(room.key.type() + '/' + room.key.id()));
  }

  private Collection<OwnedRoom> loaded() {
    return hosting.owned == null ? List.of() : hosting.owned.all();
  }

  private void withdrawBy(VerticleScope scope, long deadline, Runnable done) {
    if (relay.ownCalls() > 0 && nodeContext.now() < deadline) {
      nodeContext.guard().after(POLL, () -> withdrawBy(scope, deadline, done));
    } else {
      hosting.withdraw(scope, done);
    }
  }

  private void receive(String node, RoomMessage message) {
    assert LockAssertions.isExclusive();
    OwnedRooms owned = hosting.owned;
    if (message instanceof RoomMessage.Outputs published) {
      relay.receiveOutputs(node, published);
      sessions.shedIfOverfull();
    } else if (message instanceof RoomMessage.Closed closed) {
      relay.closed(node, closed);
    } else if (message instanceof RoomMessage.TaskReminder reminder) {
      tasks.remind(reminder);
    } else if (message instanceof RoomMessage.TaskCancelled cancelled) {
      tasks.cancel(cancelled);
    } else if (message instanceof RoomMessage.TaskOffer offer) {
      taskDispatcher.offered(node, offer.names());
    } else if (message instanceof RoomMessage.Load load) {
      offers.put(node, load);
    } else if (message instanceof RoomMessage.Offer offer) {
      offers.put(node, offer);
      hosting.review();
    } else if (owned != null && message instanceof RoomMessage.Request relayed) {
      owned.submit(
          new ChannelId(node, relayed.channel()),
          relayed,
          relayed.unchecked() && pageRequests.hasInterceptors());
    } else if (owned != null && message instanceof RoomMessage.Open open) {
      owned.open(
          new ChannelId(node, open.channel()),
          new RoomStore.Key(open.type(), open.id()),
          open.version());
    } else if (owned != null && message instanceof RoomMessage.Close close) {
      owned.closeChannel(new ChannelId(node, close.channel()), true);
    }
  }
}
