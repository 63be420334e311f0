package io.nowbridge.impl.room.owner;

import io.nowbridge.impl.room.actor.PendingCommit;
import io.nowbridge.impl.room.actor.RoomJob;
import io.nowbridge.impl.room.common.RoomErrors;
import io.nowbridge.impl.room.tell.TellOutbox;
import io.nowbridge.impl.runtime.Loop;
import io.nowbridge.impl.store.RoomStore;
import io.nowbridge.impl.value.CallbackErrorObserver;
import io.nowbridge.impl.wire.EncodedValue;
import io.vertx.core.internal.logging.Logger;
import io.vertx.core.internal.logging.LoggerFactory;
import java.util.function.Consumer;

/**
 * Starts what a stored commit does outside its room: {@code afterCommit}, tells and tasks.
 *
 * @param answers takes the answers to tells back to the room
 */
record CommitSideEffects(
    RoomStore.Key key, Loop loop, OwnerServices services, Consumer<RoomJob> answers) {
  private static final Logger LOG = LoggerFactory.getLogger(CommitSideEffects.class);
  private static final long DELIVERY_TIMEOUT = 10_000;

  void start(PendingCommit stored) {
    if (!stored.afterCommit.isEmpty()) {
      loop.execute(() -> stored.afterCommit.forEach(this::runAfterCommit));
    }
    stored.deliveries.forEach(this::deliver);
    stored.taskNotices.forEach(notice -> services.tasks().send(key, notice));
  }

  private void deliver(TellOutbox.Delivery delivery) {
    services
        .caller()
        .call(
            delivery.target(),
            delivery.call().path,
            delivery.args(),
            DELIVERY_TIMEOUT,
            (answer, error) ->
                answers.accept(
                    new RoomJob.Delivered(delivery, EncodedValue.treeOf(answer), error)));
  }

  private void runAfterCommit(Runnable effect) {
    try {
      effect.run();
    } catch (Throwable e) {
      LOG.error(
          "An afterCommit of the room " + RoomErrors.name(key) + " failed",
          CallbackErrorObserver.note(e));
    }
  }
}
