package io.nowbridge.impl.cluster;

import io.nowbridge.impl.sync.NodeLock;
import io.vertx.core.Future;
import io.vertx.core.Promise;
import io.vertx.core.buffer.Buffer;
import io.vertx.core.eventbus.MessageConsumer;
import io.vertx.core.internal.logging.Logger;
import io.vertx.core.internal.logging.LoggerFactory;
import io.vertx.core.json.JsonObject;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletionStage;
import org.jspecify.annotations.Nullable;

/** Keeps the peers in step with the cluster's members and the nodes registered among them. */
public final class Discovery {
  private static final Logger LOG = LoggerFactory.getLogger(Discovery.class);
  private static final long REFRESH_INTERVAL = 2_000;
  private static final long RETRY_DELAY = 200;

  private final String self;
  private final String address;
  private final ClusterStore store;
  private final NodeLock lock;
  private final Peers peers;
  private final Promise<Void> firstLook = Promise.promise();
  private @Nullable MessageConsumer<Buffer> consumer;
  private boolean looking;
  private boolean checking;
  private boolean leaving;

  /** The address is the one that this node's event bus advertises. */
  public Discovery(String self, String address, ClusterStore store, NodeLock lock, Peers peers) {
    this.self = self;
    this.address = address;
    this.store = store;
    this.lock = lock;
    this.peers = peers;
  }

  /** Call on the node's context. Completes once the nodes that started earlier are known. */
  public Future<Void> start() {
    store.onMembersChanged(() -> lock.soon(this::refresh));
    return peers
        .listen(this::look)
        .compose(
            listening -> {
              consumer = listening;
              lock.run(this::refreshPeriodically);
              return firstLook.future();
            });
  }

  public String address() {
    return address;
  }

  /** Whether a node's process is still in the cluster, though the node may be silent. */
  public boolean isMember(Peer peer) {
    return !peer.left && store.members().contains(peer.member);
  }

  /** Marks this node as stopped, for peers that miss its goodbye and for those yet to start. */
  public CompletionStage<Void> leave() {
    leaving = true;
    return store.register(self, describe(true));
  }

  /** Removes every trace of this node, which has nobody to leave anything to. */
  public CompletionStage<Void> vanish() {
    leaving = true;
    return store.forget(self);
  }

  public Future<Void> stop() {
    return consumer == null ? Future.succeededFuture() : consumer.unregister();
  }

  private void refreshPeriodically() {
    refresh();
    checkOwnConsumers();
    lock.after(REFRESH_INTERVAL, this::refreshPeriodically);
  }

  /** A peer's silence may be this node's fault: nobody reaches a consumer that is not listed. */
  private void checkOwnConsumers() {
    if (checking || leaving || consumer == null || !peers.isAnySilent()) {
      return;
    }
    checking = true;
    lock.when(
        store.restoreConsumers(consumer.address()),
        restored -> {
          checking = false;
          if (restored) {
            LOG.warn(
                "The cluster had forgotten this node's event-bus consumers; listed them again");
          }
        },
        error -> checking = false);
  }

  private void refresh() {
    Set<String> members = store.members();
    for (Peer peer : List.copyOf(peers.all())) {
      // An empty list only means that this process's own member is restarting for a merge.
      if (!members.isEmpty() && !members.contains(peer.member)) {
        peers.absent(peer);
      }
    }
    look();
  }

  private void look() {
    if (looking || leaving || consumer == null) {
      return;
    }
    looking = true;
    lock.when(store.registered(), this::found, error -> lookAgainSoon());
  }

  private void found(Map<String, String> registered) {
    looking = false;
    if (!registered.containsKey(self) && !leaving) {
      // Registering before the look that counts means that of two new nodes, one sees the other.
      looking = true;
      lock.when(
          store.register(self, describe(false)),
          done -> lock.when(store.registered(), this::found, error -> lookAgainSoon()),
          error -> lookAgainSoon());
      return;
    }
    Set<String> members = store.members();
    registered.forEach((id, text) -> consider(id, new JsonObject(text), members));
    lock.context().runOnContext(v -> firstLook.tryComplete());
  }

  private void consider(String id, JsonObject node, Set<String> members) {
    String member = node.getString("member");
    boolean left = node.getBoolean("left");
    Peer known = peers.find(id);
    if (!left && members.contains(member)) {
      peers.present(id, member, node.getString("address"));
    } else if (known == null && !id.equals(self)) {
      peers.neverMet(id, member, node.getString("address"), left);
    } else if (known != null && left && !known.left) {
      known.left = true;
      peers.absent(known);
    }
  }

  private void lookAgainSoon() {
    looking = false;
    lock.after(RETRY_DELAY, this::look);
  }

  private String describe(boolean left) {
    return new JsonObject()
        .put("version", Batch.VERSION)
        .put("member", store.memberId())
        .put("address", address)
        .put("left", left)
        .encode();
  }
}
