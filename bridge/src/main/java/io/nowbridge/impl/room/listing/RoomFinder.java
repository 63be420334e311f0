package io.nowbridge.impl.room.listing;

import io.nowbridge.NowException;
import io.nowbridge.impl.app.Hooks;
import io.nowbridge.impl.call.InterceptorChain;
import io.nowbridge.impl.call.Invocation;
import io.nowbridge.impl.protocol.Listing;
import io.nowbridge.impl.protocol.RoomRequest;
import io.nowbridge.impl.room.common.ClusterView;
import io.nowbridge.impl.room.common.InternalCall;
import io.nowbridge.impl.room.common.RoomErrors;
import io.nowbridge.impl.room.common.RoomType;
import io.nowbridge.impl.room.common.ServerRoomInvoker;
import io.nowbridge.impl.runtime.LockAssertions;
import io.nowbridge.impl.runtime.NodeContext;
import io.nowbridge.impl.runtime.ResultCallback;
import io.nowbridge.impl.session.Session;
import io.nowbridge.impl.wire.Callee;
import io.nowbridge.impl.wire.EncodedValue;
import io.nowbridge.impl.wire.ErrorCodes;
import io.nowbridge.impl.wire.Path;
import java.util.List;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;

/** Takes the requests of pages and of server code for listed rooms. Used under the lock. */
public final class RoomFinder {
  /** The paths that a page calls. No function of the application's can have them. */
  public static final Path ROOMS = Path.of("core", "rooms");

  public static final Path JOIN_ANY = Path.of("core", "joinAny");

  private static final int DEFAULT_LIMIT = 50;
  private static final int MAX_LIMIT_FOR_PAGES = 200;

  private final NodeContext nodeContext;
  private final ServerRoomInvoker rooms;
  private final ClusterView cluster;
  private final Hooks hooks;
  private final InterceptorChain chain;

  private final LiveLists lists;
  private final MatchQueues matches;

  /**
   * @param forPages calls a directory on behalf of pages
   */
  public RoomFinder(
      NodeContext nodeContext,
      ServerRoomInvoker rooms,
      ClusterView cluster,
      Hooks hooks,
      InterceptorChain chain,
      ServerRoomInvoker forPages,
      BooleanSupplier isDraining) {
    this.nodeContext = nodeContext;
    this.rooms = rooms;
    this.cluster = cluster;
    this.hooks = hooks;
    this.chain = chain;

    this.lists = new LiveLists(nodeContext, forPages, isDraining);
    this.matches = new MatchQueues(nodeContext, forPages);
  }

  public static boolean takes(Callee callee) {
    return callee.equals(ROOMS) || callee.equals(JOIN_ANY);
  }

  /** Takes a page's call through the interceptors, which see its condition as the only argument. */
  public void call(Session session, Path path, Invocation call) {
    assert LockAssertions.isExclusive();
    try {
      boolean isList = path.equals(ROOMS);
      Listing.PageQuery asked =
          isList
              ? Listing.PageQuery.ofList(call.argList())
              : Listing.PageQuery.ofMatch(call.argList());
      String type = RoomErrors.checkType(asked.type());
      Where where = Where.of(asked.where());
      LiveLists.Query query =
          query(
              where,
              asked.after(),
              asked.limit() == null ? DEFAULT_LIMIT : asked.limit(),
              MAX_LIMIT_FOR_PAGES);
      cluster.requireUpgraded("listings");
      Invocation seen =
          new Invocation(
              call.caller(),
              List.of(where.toTree()),
              call.timeout(),
              call,
              call.dispatcher(),
              false,
              new Invocation.InRoom(type, "", false),
              call.cancellation(),
              call.trace());
      chain.run(
          hooks.interceptors(session.scope, session.hash()),
          path.drop(1),
          seen,
          session.handlers,
          allowed -> {
            try {
              if (isList) {
                lists.follow(type, query, asked.version(), call.timeout(), allowed);
              } else {
                matches.add(type, where, call.timeout(), allowed);
              }
            } catch (NowException e) {
              allowed.fail(e);
            }
          });
    } catch (NowException e) {
      call.fail(
          e.code().equals(ErrorCodes.MALFORMED)
              ? ErrorCodes.badArgument("Give a type of room, and options with a whole limit")
              : e);
    }
  }

  /** Answers server code with the items of one page. */
  public void find(
      String type, Where where, @Nullable String after, int limit, ResultCallback answer) {
    LiveLists.Query query = query(where, after, limit, RoomRequest.MAX_ITEMS);
    cluster.requireUpgraded("listings");
    rooms.call(
        RoomType.directoryOf(RoomErrors.checkType(type)),
        InternalCall.FIND.path,
        query.toArgs(),
        nodeContext.options().getCallTimeout(),
        (page, error) ->
            answer.settle(
                error == null ? Listing.Page.read(EncodedValue.treeOf(page)).items() : null,
                error));
  }

  private static LiveLists.Query query(
      Where where, @Nullable String after, long limit, int maxLimit) {
    if (limit < 1 || limit > maxLimit) {
      throw ErrorCodes.badArgument("The limit must be from 1 to " + maxLimit);
    }
    if (after != null && after.length() > 2 * RoomErrors.MAX_NAME) {
      throw ErrorCodes.badArgument("after must be a room's id");
    }
    return new LiveLists.Query(where, after, (int) limit);
  }
}
