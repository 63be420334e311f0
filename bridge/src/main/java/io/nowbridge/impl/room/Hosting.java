package io.nowbridge.impl.room;

import io.nowbridge.NowException;
import io.nowbridge.impl.app.Scope;
import io.nowbridge.impl.protocol.RoomMessage;
import io.nowbridge.impl.runtime.Answer;
import io.nowbridge.impl.runtime.Basics;
import io.nowbridge.impl.store.RoomStore;
import io.nowbridge.impl.wire.Errors;
import io.vertx.core.internal.logging.Logger;
import io.vertx.core.internal.logging.LoggerFactory;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;

/**
 * Whether and for which types this node runs rooms. Until a type is registered it has no store and
 * no timer. Used under the lock.
 */
final class Hosting implements Hosts.Policy {
  private static final Logger LOG = LoggerFactory.getLogger(Hosting.class);

  /** The longest that closing waits for the store to take the rooms back. */
  private static final long RELEASE_TIMEOUT = 5_000;

  /** A merge of partitions ends some time after the link is back. */
  private static final List<Long> VERIFY_AFTER = List.of(1L, 3_000L, 10_000L, 30_000L);

  final Catalog catalog = new Catalog();
  final RoomCounts counts = new RoomCounts();
  final StoreOpener opener;
  @Nullable Hosts hosts;

  private final Basics basics;
  private final Wires wires;
  private final Offers offers;
  private final BiConsumer<String, Runnable> ifGone;
  private final Map<Scope, Runnable> withdrawing = new LinkedHashMap<>();
  private @Nullable NowException objection;

  Hosting(
      Basics basics,
      Wires wires,
      Offers offers,
      StoreOpener opener,
      BiConsumer<String, Runnable> ifGone) {
    this.basics = basics;
    this.wires = wires;
    this.offers = offers;
    this.opener = opener;
    this.ifGone = ifGone;
  }

  void register(RoomType type, Answer answer) {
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
  void handOver(Scope scope) {
    for (RoomType type : catalog.of(scope)) {
      boolean wanted =
          catalog.hasSuccessor(type) || offers.isOpenElsewhere(type.name(), basics.self());
      if (wanted && hosts != null && catalog.shut(type)) {
        announce();
        hosts.release(type::equals, () -> {});
      }
    }
  }

  void withdraw(Scope scope, Runnable done) {
    List<RoomType> types = catalog.of(scope);
    if (hosts == null || types.isEmpty() || basics.turns().isStopped()) {
      done.run();
      return;
    }
    types.forEach(catalog::shut);
    announce();
    withdrawing.put(scope, done);
    basics.turns().after(RELEASE_TIMEOUT, () -> withdrawn(scope));
    hosts.release(types::contains, () -> withdrawn(scope));
  }

  /** An undeployment must not wait for a node that has stopped. */
  void stop() {
    List.copyOf(withdrawing.keySet()).forEach(this::withdrawn);
  }

  void greet(String node) {
    if (hosts != null) {
      Hosts running = hosts;
      wires.send(node, catalog.offer(running.store().identity()));
      VERIFY_AFTER.forEach(delay -> basics.turns().after(delay, running::verify));
      review();
    }
  }

  /** Stops or resumes running rooms, after the peers or their offers have changed. */
  void review() {
    if (hosts == null) {
      return;
    }
    NowException before = objection;
    objection = findObjection(hosts.store());
    if (objection != null && before == null) {
      LOG.warn("This node runs no rooms: " + objection.getMessage());
      hosts.release(type -> true, () -> {});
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
  public void ifGone(String client, Runnable step) {
    ifGone.accept(client, step);
  }

  private void add(RoomType type, RoomStore store, Answer answer) {
    NowException mismatch = mismatch(store);
    if (mismatch != null) {
      throw mismatch;
    }
    if (type.scope().closing) {
      throw new NowException(Errors.NOT_SENT, "The server is closed");
    }
    catalog.add(type, basics.clock().next());
    if (hosts == null) {
      hosts = new Hosts(basics, wires, offers, new Vault(store, basics, counts), counts, this);
      review();
      hosts.watch();
    }
    announce();
    answer.succeed(null);
  }

  private void withdrawn(Scope scope) {
    Runnable done = withdrawing.remove(scope);
    if (done != null) {
      catalog.remove(scope);
      announce();
      done.run();
    }
  }

  private void announce() {
    RoomMessage.Offer offer = catalog.offer(Objects.requireNonNull(hosts).store().identity());
    offers.put(basics.self(), offer);
    wires.tellPeers(offer);
  }

  private @Nullable NowException findObjection(RoomStore store) {
    int quorum = basics.options().getRoomQuorum();
    return wires.inTouch() < quorum
        ? new NowException(
            Errors.UNAVAILABLE, "Rooms need " + quorum + " nodes in touch (roomQuorum)")
        : mismatch(store);
  }

  private @Nullable NowException mismatch(RoomStore store) {
    String stranger = offers.strangerTo(store.identity());
    return stranger == null
        ? null
        : new NowException(
            Errors.UNAVAILABLE,
            "The node " + stranger + " keeps its rooms in another store; give all one roomStore");
  }
}
