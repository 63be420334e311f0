package io.nowbridge.impl.client;

import io.nowbridge.NowException;
import io.nowbridge.NowFunction;
import io.nowbridge.client.ClientRoom.Amendment;
import io.nowbridge.client.ClientRoom.Member;
import io.nowbridge.impl.wire.MessageFields;
import io.nowbridge.impl.wire.Path;
import io.vertx.core.Future;
import io.vertx.core.Handler;
import io.vertx.core.Promise;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import org.jspecify.annotations.Nullable;

/** Delivers a room's calls and events to the application. Each post comes once and in order. */
final class RoomEventDispatcher {
  /** A post as it travels. A send or a signal is one whose {@code seq} is 0. */
  record Item(long seq, long at, Path path, List<@Nullable Object> args) {
    static Item post(MessageFields holder, int index) {
      MessageFields post = holder.pick(index, "seq", "at", "path", "args");
      return new Item(post.count(0), post.integer(1), post.path(2), post.list(3));
    }

    static List<Item> posts(MessageFields list) {
      List<Item> posts = new ArrayList<>();
      for (int i = 0; i < list.size(); i++) {
        posts.add(post(list, i));
      }
      return posts;
    }
  }

  /** Asks for posts, and gives the answer's items and {@code more}. */
  interface PostFetcher {
    Future<MessageFields> fetch(long before, long limit);
  }

  private record Watch(Path path, Handler<@Nullable Void> listener) {}

  /** An amendment travels as a send to this path, which clients of an earlier release ignore. */
  private static final Path AMEND = Path.of("core", "amend");

  final Map<Path, NowFunction> functions = new ConcurrentHashMap<>();
  final List<Handler<List<Member>>> onPresence = new CopyOnWriteArrayList<>();
  final List<Handler<Amendment>> onAmend = new CopyOnWriteArrayList<>();
  final List<Handler<@Nullable Void>> onReset = new CopyOnWriteArrayList<>();
  final List<Handler<NowException>> onLeave = new CopyOnWriteArrayList<>();
  final Promise<Void> joined = Promise.promise();

  private final List<Watch> watches = new CopyOnWriteArrayList<>();
  private final JoinedRooms rooms;
  private final ClientListeners listeners;

  /** What must wait while older posts are fetched. */
  private final Queue<Runnable> waiting = new ArrayDeque<>();

  private boolean fetching;
  private boolean ended;
  private boolean hidesRefusal;

  /** The number of the last post that has been queued for delivery; -1 before the first state. */
  private long seen = -1;

  private volatile long lastPost;

  RoomEventDispatcher(JoinedRooms rooms) {
    this.rooms = rooms;
    this.listeners = rooms.listeners;
  }

  long lastPost() {
    return lastPost;
  }

  /** Keeps a refused join from the listeners, since another room may be tried after it. */
  void hideRefusal() {
    hidesRefusal = true;
  }

  void watch(Path path, Handler<@Nullable Void> listener) {
    watches.add(new Watch(path, listener));
  }

  void changed(List<Path> paths) {
    for (Watch watch : watches) {
      if (!ended && paths.stream().anyMatch(watch.path::overlaps)) {
        listeners.later(() -> watch.listener.handle(null));
      }
    }
  }

  void presenceChanged(RoomReplica replica) {
    if (!ended && !onPresence.isEmpty()) {
      listeners.emit(onPresence, replica.presence());
    }
  }

  /** With {@code older}, posts that are wanted and did not fit into the state are fetched first. */
  void state(long latest, int historyWanted, List<Item> posts, @Nullable PostFetcher older) {
    inOrder(
        () -> {
          if (seen >= 0) {
            listeners.emit(onReset, null);
          }
          // Removed posts leave gaps in the numbers, so the history of a first state is counted.
          int wanted = seen < 0 ? historyWanted : Integer.MAX_VALUE;
          seen = Math.max(0, Math.min(seen, latest));
          fetching = true;
          long first = posts.isEmpty() ? latest + 1 : posts.get(0).seq;
          fetch(older, first, posts, wanted)
              .onSuccess(
                  all -> {
                    all.forEach(this::deliver);
                    seen = latest;
                    listeners.later(() -> caughtUp(latest));
                    fetching = false;
                    while (!fetching && !waiting.isEmpty()) {
                      waiting.remove().run();
                    }
                  });
        });
  }

  /** The room was made anew and numbers its posts from 1 again, so none of them has been seen. */
  void restartPosts() {
    inOrder(() -> seen = 0);
  }

  void call(Item item) {
    inOrder(() -> deliver(item));
  }

  void end(NowException reason) {
    if (!ended) {
      ended = true;
      waiting.clear();
      if (seen >= 0 || !hidesRefusal) {
        listeners.emit(onLeave, reason);
      }
      listeners.later(() -> joined.tryFail(reason));
    }
  }

  private void caughtUp(long latest) {
    lastPost = latest;
    joined.tryComplete();
  }

  /**
   * Fetches the unseen posts that the room still has, and returns them followed by {@code newer},
   * up to {@code wanted} in all.
   */
  private Future<List<Item>> fetch(
      @Nullable PostFetcher older, long before, List<Item> newer, int wanted) {
    if (older == null || ended || before <= seen + 1 || newer.size() >= wanted) {
      return Future.succeededFuture(newer);
    }
    return older
        .fetch(before, Math.min(before - seen - 1, wanted - newer.size()))
        .compose(
            page -> {
              List<Item> posts = Item.posts(page.fields(0));
              long first = page.flag(1) && !posts.isEmpty() ? posts.get(0).seq : 0;
              posts.addAll(newer);
              return fetch(older, first, posts, wanted);
            })
        .otherwise(
            failure -> {
              if (!ended && failure instanceof NowException problem) {
                listeners.report(problem);
              }
              return newer;
            });
  }

  private void inOrder(Runnable step) {
    if (fetching && !ended) {
      waiting.add(step);
    } else if (!ended) {
      step.run();
    }
  }

  private void deliver(Item item) {
    if (ended || (item.seq != 0 && item.seq <= seen)) {
      return;
    }
    if (item.seq == 0 && item.path.equals(AMEND)) {
      MessageFields change = new MessageFields(item.args);
      List<@Nullable Object> args =
          change.get(1) == null ? null : JoinedRooms.valuesOf(change.list(1));
      listeners.emit(onAmend, new Amendment(change.count(0), args));
      return;
    }
    seen = Math.max(seen, item.seq);
    long latest = seen;
    listeners.later(
        () -> {
          lastPost = latest;
          NowFunction function = functions.get(item.path);
          if (function != null) {
            rooms.host.run(function, item.path, item.args);
          }
        });
  }
}
