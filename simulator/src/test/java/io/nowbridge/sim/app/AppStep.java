package io.nowbridge.sim.app;

import io.nowbridge.impl.store.RoomStore;
import io.vertx.core.json.JsonObject;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** One run of a handler, and what the room must hold after it. */
final class AppStep {
  /** A post, whose text no other post or edit has. */
  record Posted(String text, @Nullable String userId) {}

  /** A path that is revealed to a user or to a member. */
  record Reveal(boolean toUser, String to, String path) {}

  final int number;
  final RoomStore.Key room;

  /** The version of the class that ran it. */
  final int version;

  /** Null in a room that is new, or was deleted. */
  final @Nullable AppStep parent;

  /** The user of each member. */
  final Map<String, @Nullable String> members = new TreeMap<>();

  final Set<Reveal> reveals = new LinkedHashSet<>();
  final TreeMap<Long, Posted> posts = new TreeMap<>();

  /** What the checks are to note if the step takes effect. */
  final List<Runnable> whenStored = new ArrayList<>();

  /** These trees are replaced, and never changed. */
  Map<String, @Nullable Object> shared = Map.of();

  Map<String, @Nullable Object> hidden = Map.of();
  @Nullable JsonObject summary;

  /** The posts below this number are trimmed. */
  long firstPost;

  /** The steps that began from this one and returned. At most one is stored. */
  final List<AppStep> children = new ArrayList<>();

  /** By the true time, in milliseconds. */
  long ranAt;

  boolean tellsOrStarts;
  boolean deletes;
  boolean returned;
  boolean stored;

  private final String what;

  AppStep(int number, RoomStore.Key room, String what, @Nullable AppStep parent, int version) {
    this.number = number;
    this.room = room;
    this.what = what;
    this.parent = parent;
    this.version = version;
    if (parent != null) {
      members.putAll(parent.members);
      reveals.addAll(parent.reveals);
      posts.putAll(parent.posts);
      shared = parent.shared;
      hidden = parent.hidden;
      summary = parent.summary;
      firstPost = parent.firstPost;
    }
  }

  /** Whether it did something that waits for the store even with a {@code saveInterval}. */
  boolean needsSave() {
    return parent == null
        || tellsOrStarts
        || deletes
        || !members.equals(parent.members)
        || !reveals.equals(parent.reveals)
        || !posts.equals(parent.posts);
  }

  boolean isAmong(String client, boolean isUser, String audience) {
    return members.containsKey(client) && audience.equals(isUser ? members.get(client) : client);
  }

  /** The public variables, with all that is revealed to a member. */
  Map<String, @Nullable Object> viewOf(String client) {
    Map<String, @Nullable Object> view = shared;
    for (Reveal reveal : reveals) {
      Object value = JsonTrees.at(hidden, reveal.path);
      if (value != JsonTrees.ABSENT && isAmong(client, reveal.toUser, reveal.to)) {
        view = JsonTrees.with(view, reveal.path, value);
      }
    }
    return view;
  }

  /** The text of each post that the history holds. */
  Map<Long, String> texts() {
    Map<Long, String> texts = new TreeMap<>();
    posts.forEach((seq, post) -> texts.put(seq, post.text));
    return texts;
  }

  void trimPostsBelow(long seq) {
    firstPost = Math.max(firstPost, seq);
    posts.headMap(firstPost).clear();
  }

  @Override
  public String toString() {
    return "step " + number + " (" + what + " in " + AppRun.name(room) + " v" + version + ")";
  }
}
