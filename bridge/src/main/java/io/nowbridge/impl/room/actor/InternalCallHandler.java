package io.nowbridge.impl.room.actor;

import io.nowbridge.NowException;
import io.nowbridge.impl.namespace.Trees;
import io.nowbridge.impl.protocol.Listing;
import io.nowbridge.impl.protocol.RoomRequest;
import io.nowbridge.impl.protocol.TaskRecords;
import io.nowbridge.impl.protocol.Tell;
import io.nowbridge.impl.room.common.InternalCall;
import io.nowbridge.impl.room.task.RoomTasks;
import io.nowbridge.impl.room.tell.TellInbox;
import io.nowbridge.impl.wire.ErrorCodes;
import io.nowbridge.impl.wire.Path;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Answers the {@link InternalCall}s that reach a room. */
final class InternalCallHandler implements TellInbox.Handler {
  private final LoadedRoom loaded;
  private final RoomFeatures features;
  private final MembershipHandler membership;
  private long tells;

  InternalCallHandler(LoadedRoom loaded, MembershipHandler membership) {
    this.loaded = loaded;
    this.features = loaded.features;
    this.membership = membership;
  }

  /** How many of the application's tells have run since this was last asked. */
  long takeTellCount() {
    long count = tells;
    tells = 0;
    return count;
  }

  /** Returns the result, or throws a NowException. */
  @Nullable Object answer(String node, InternalCall call, List<@Nullable Object> args) {
    if (features.directory != null
        && (call == InternalCall.REVISION
            || call == InternalCall.FIND
            || call == InternalCall.MATCH)) {
      loaded.content.usedAt = loaded.wallTime();
      return features.directory.answer(call, args);
    }
    // Even an answer that changes nothing must come from the room's present owner.
    loaded.mustCommit();
    switch (call) {
      case DELIVER -> {
        return features.inbox.deliver(Tell.Batch.read(args), this);
      }
      case BEGIN_TASK -> {
        TaskRecords.Run asked = TaskRecords.Run.read(args);
        return features.tasks.begin(node, asked.task(), asked.run());
      }
      case SETTLED -> features.inbox.settled(Tell.Settled.read(args));
      case END_TASK -> features.tasks.end(TaskRecords.Report.read(args));
      case CHECK_TASK -> {
        TaskRecords.Run asked = TaskRecords.Run.read(args);
        if (!features.tasks.isCurrent(asked.task(), asked.run())) {
          throw RoomTasks.cancelled();
        }
      }
      default -> throw ErrorCodes.noSuchFunction(call.path);
    }
    return null;
  }

  /** A room that could not be upgraded leaves its tells waiting, so that none is lost to a bug. */
  @Override
  public boolean admits(Tell tell) {
    membership.finishLeaves();
    return loaded.handlers.refusal == null
        && (features.directory == null
            || features.directory.admits(Listing.Update.read(tell.args())));
  }

  @Override
  public @Nullable NowException run(String sender, Tell tell) {
    loaded.content.usedAt = loaded.wallTime();
    if (features.directory != null) {
      features.directory.update(Listing.Update.read(tell.args()));
      return null;
    }
    if (tell.function().equals(InternalCall.PREFIX)) {
      features.listing.open(Trees.asMap(tell.args().get(0)));
      return null;
    }
    loaded.handlers.traceHeaders = tell.trace();
    RoomRequest.Call call =
        new RoomRequest.Call(tell.number(), Path.of(tell.function()), tell.args(), 0, 0);
    HandlerRunner.Outcome outcome = loaded.handlers.call(call, sender, null);
    loaded.accept(outcome);
    tells++;
    return outcome.error();
  }
}
