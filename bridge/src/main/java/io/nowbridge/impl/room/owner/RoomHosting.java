package io.nowbridge.impl.room.owner;

import io.nowbridge.NowException;
import io.nowbridge.impl.app.VerticleScope;
import io.nowbridge.impl.protocol.RoomMessage;
import io.nowbridge.impl.room.common.RoomMessenger;
import io.nowbridge.impl.room.common.RoomType;
import io.nowbridge.impl.room.common.RoomTypeOffers;
import io.nowbridge.impl.room.common.RoomTypeRegistry;
import io.nowbridge.impl.runtime.NodeContext;
import io.nowbridge.impl.runtime.ResultCallback;
import io.nowbridge.impl.store.RoomStore;
import io.nowbridge.impl.wire.ErrorCodes;
import io.vertx.core.internal.logging.Logger;
import io.vertx.core.internal.logging.LoggerFactory;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Whether and for which types this node runs rooms. Until a type is registered it has no store and
 * no timer. Used under the lock.
 */
public final class RoomHosting implements OwnedRooms.Policy {
  private static final Logger LOG = LoggerFactory.getLogger(RoomHosting.class);

  /** The longest that closing waits for the store to take the rooms back. */
  private static final long RELEASE_TIMEOUT = 5_000;

  /** A merge of partitions ends some time after the link is back. */
  private static final List<Long> VERIFY_AFTER = List.of(1L, 3_000L, 10_000L, 30_000L);

  public final RoomTypeRegistry catalog = new RoomTypeRegistry();

  public final RoomStoreOpener opener;
  public @Nullable OwnedRooms owned;

  private final OwnerServices services;
  private final NodeContext nodeContext;
  private final RoomMessenger messenger;
  private final RoomTypeOffers offers;
  private final BiConsumer<String, Consumer<Boolean>> checkSession;
  private final Map<VerticleScope, Runnable> withdrawing = new LinkedHashMap<>();
  private @Nullable NowException objection;
  private int quorum = 1;

  public RoomHosting(
      OwnerServices services,
      RoomStoreOpener opener,
      BiConsumer<String, Consumer<Boolean>> checkSession) {
    this.services = services;
    this.nodeContext = services.nodeContext();
    this.messenger = services.messenger();
    this.offers = services.offers();
    this.opener = opener;
    this.checkSession = checkSession;
  }

  public void register(RoomType type, ResultCallback answer) {
    opener.open(
        store -> {
          try {
            add(type, store, answer);
          } catch (NowException e) {
            answer.fail(e);
          }
        },
        answer);
  }

  /** Moves a closing scope's rooms, if they have somewhere to go. The rest serve to the end. */
  public void handOver(VerticleScope scope) {
    for (RoomType type : catalog.of(scope)) {
      boolean wanted =
          catalog.hasSuccessor(type) || offers.isOpenElsewhere(type.name(), nodeContext.self());
      if (wanted && owned != null && catalog.shut(type)) {
        announce();
        owned.release(type::equals, () -> {});
      }
    }
  }

  public void withdraw(VerticleScope scope, Runnable done) {
    List<RoomType> types = catalog.of(scope);
    if (owned == null || types.isEmpty() || nodeContext.guard().isStopped()) {
      done.run();
      return;
    }
    types.forEach(catalog::shut);
    announce();
    withdrawing.put(scope, done);
    nodeContext.guard().after(RELEASE_TIMEOUT, () -> withdrawn(scope));
    owned.release(types::contains, () -> withdrawn(scope));
  }

  /** An undeployment must not wait for a node that has stopped. */
  public void stop() {
    List.copyOf(withdrawing.keySet()).forEach(this::withdrawn);
  }

  public void greet(String node) {
    if (owned != null) {
      OwnedRooms running = owned;
      messenger.send(node, catalog.offer(running.store().identity()));
      running.greet(node);
      VERIFY_AFTER.forEach(delay -> nodeContext.guard().after(delay, running::verify));
      review();
    }
  }

  /** Stops or resumes running rooms, after the peers or their offers have changed. */
  public void review() {
    if (owned == null) {
      return;
    }
    if (catalog.stopHoldingBack(offers::isOpenUnversioned)) {
      announce();
    }
    // A server that starts later may still set the option.
    if (quorum != nodeContext.options().getRoomQuorum()) {
      quorum = nodeContext.options().getRoomQuorum();
      owned.store().setQuorum(quorum);
    }
    NowException before = objection;
    objection = findObjection(owned.store());
    if (objection != null && before == null) {
      LOG.warn("This node runs no rooms: " + objection.getMessage());
      // A database takes these last commits, and other nodes get the rooms. A store that is split
      // along with the nodes refuses them, so nothing of them is confirmed on this side.
      owned.release(type -> true, () -> {});
    } else if (objection == null && before != null) {
      LOG.info("This node runs rooms again");
    }
  }

  @Override
  public @Nullable RoomType typeOf(RoomStore.Key key) {
    return catalog.typeOf(key);
  }

  @Override
  public Set<String> openTypes() {
    return catalog.openTypes();
  }

  @Override
  public @Nullable NowException objection() {
    return objection;
  }

  @Override
  public void checkSession(String client, Consumer<Boolean> hasEnded) {
    checkSession.accept(client, hasEnded);
  }

  private void add(RoomType type, RoomStore store, ResultCallback answer) {
    NowException mismatch = mismatch(store);
    if (mismatch != null) {
      throw mismatch;
    }
    if (type.scope().closing) {
      throw new NowException(ErrorCodes.NOT_SENT, "The server is closed");
    }
    catalog.add(type, nodeContext.clock().next());
    catalog.add(type.directory(), nodeContext.clock().next());
    // Such a node could not pass an upgraded room on, so its rooms stay with it until it stops.
    if (type.options().getVersion() > 1 && offers.isOpenUnversioned(type.name())) {
      catalog.holdBack(type.name());
    }
    if (owned == null) {
      owned =
          new OwnedRooms(services, new CommitBatcher(store, nodeContext, services.counts()), this);
      review();
      owned.start();
    } else {
      review();
    }
    announce();
    answer.succeed(null);
  }

  private void withdrawn(VerticleScope scope) {
    Runnable done = withdrawing.remove(scope);
    if (done != null) {
      catalog.remove(scope);
      announce();
      done.run();
    }
  }

  private void announce() {
    RoomMessage.Offer offer = catalog.offer(Objects.requireNonNull(owned).store().identity());
    offers.put(nodeContext.self(), offer);
    messenger.tellPeers(offer);
  }

  private @Nullable NowException findObjection(RoomStore store) {
    return messenger.inTouch() < quorum
        ? new NowException(
            ErrorCodes.UNAVAILABLE, "Rooms need " + quorum + " nodes in touch (roomQuorum)")
        : mismatch(store);
  }

  private @Nullable NowException mismatch(RoomStore store) {
    String stranger = offers.nodeWithOtherStore(store.identity());
    return stranger == null
        ? null
        : new NowException(
            ErrorCodes.UNAVAILABLE,
            "The node " + stranger + " keeps its rooms in another store; give all one roomStore");
  }
}
