package io.nowbridge.impl.inspector;

import static java.util.Objects.requireNonNull;

import io.nowbridge.NowServer;
import io.nowbridge.Remote;
import io.nowbridge.impl.api.RoomInspection;
import io.nowbridge.impl.api.ServerImpl;
import io.nowbridge.impl.inspector.InspectorQueries.Excerpt;
import io.nowbridge.impl.room.common.RoomType;
import io.nowbridge.impl.store.RoomStore;
import io.vertx.core.Future;
import io.vertx.core.eventbus.DeliveryOptions;
import io.vertx.core.eventbus.EventBus;
import io.vertx.core.eventbus.Message;
import io.vertx.core.eventbus.MessageConsumer;
import io.vertx.core.json.JsonObject;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Answers the inspector page's questions about rooms. Only its owner knows that a room is loaded.
 */
public final class RoomQueries {
  private static final int MAX_ITEMS = 100;
  private static final long PEER_TIMEOUT = 1_500;
  private static final String ADDRESS = "nowbridge.inspector.rooms.";

  public record Member(String clientId, @Nullable String userId, boolean away) {}

  public record RoomDetails(
      String owner,
      long posts,
      int hiddenKeys,
      Excerpt<Member> members,
      Excerpt<VariableView> state,
      Excerpt<VariableView> alarms,
      Excerpt<VariableView> work) {}

  private final EventBus bus;
  private final NowServer app;
  private final MessageConsumer<String> consumer;

  RoomQueries(EventBus bus, NowServer app) {
    this.bus = bus;
    this.app = app;
    this.consumer =
        bus.consumer(ADDRESS + app.nodeId(), asked -> asked.reply(here(asked.body()).encode()));
  }

  /** The loaded rooms whose type or id contains the filter, except on nodes that do not answer. */
  @Remote
  public Future<Excerpt<JsonObject>> rooms(@Nullable String filter) {
    String text = Objects.toString(filter, "");
    List<Future<JsonObject>> lists = new ArrayList<>(List.of(Future.succeededFuture(here(text))));
    objects(app.stats(), "peers")
        .filter(peer -> peer.getBoolean("up"))
        .forEach(peer -> lists.add(there(peer.getString("node"), text)));
    return Future.all(lists).map(all -> merge(all.list()));
  }

  @Remote
  public Future<RoomDetails> room(String type, String id) {
    // Making a handle validates the type and the id.
    RoomStore.Key key =
        new RoomStore.Key(
            InspectorQueries.required(type, "room type"), InspectorQueries.required(id, "room id"));
    app.room(RoomType.isDirectory(type) ? RoomType.listedBy(key) : type, id);
    return requireNonNull(views()).inspect(type, id).map(view -> details((Map<?, ?>) view));
  }

  Future<Void> close() {
    return consumer.unregister();
  }

  private JsonObject here(String text) {
    RoomInspection views = views();
    return views == null ? none() : views.list(text, MAX_ITEMS);
  }

  /** A node with no inspector, or of a release without rooms, does not answer. */
  private Future<JsonObject> there(String node, String text) {
    return bus.<String>request(
            ADDRESS + node, text, new DeliveryOptions().setSendTimeout(PEER_TIMEOUT))
        .map(Message::body)
        .map(JsonObject::new)
        .otherwise(none());
  }

  /** A server that the user has wrapped shows no rooms. */
  private @Nullable RoomInspection views() {
    return app instanceof ServerImpl server ? server.roomViews() : null;
  }

  private static JsonObject none() {
    return JsonObject.of("items", List.of(), "total", 0);
  }

  private static Excerpt<JsonObject> merge(List<JsonObject> lists) {
    return new Excerpt<>(
        lists.stream()
            .flatMap(list -> objects(list, "items"))
            .sorted(
                Comparator.comparing(room -> room.getString("type") + '/' + room.getString("id")))
            .limit(MAX_ITEMS)
            .toList(),
        lists.stream().mapToInt(list -> list.getInteger("total")).sum());
  }

  private static RoomDetails details(Map<?, ?> view) {
    List<Member> members = new ArrayList<>();
    for (Object each : field(view, "members", List.class)) {
      Map<?, ?> member = (Map<?, ?>) each;
      members.add(
          new Member(
              field(member, "clientId", String.class),
              (String) member.get("userId"),
              field(member, "away", Boolean.class)));
    }
    Map<Object, Instant> alarms = new LinkedHashMap<>();
    Map<?, ?> times = field(view, "alarms", Map.class);
    times.forEach((key, at) -> alarms.put(key, Instant.ofEpochMilli(((Number) at).longValue())));
    // An owner of an earlier release reports none of these.
    Map<Object, Object> work = new LinkedHashMap<>(view);
    work.keySet().retainAll(List.of("version", "unsentTells", "tasks", "summary"));
    return new RoomDetails(
        field(view, "owner", String.class),
        field(view, "posts", Number.class).longValue(),
        field(view, "hiddenKeys", List.class).size(),
        new Excerpt<>(members, field(view, "memberCount", Number.class).intValue()),
        VariableView.list(view.get("state")),
        VariableView.list(alarms),
        VariableView.list(work));
  }

  private static <T> T field(Map<?, ?> object, String name, Class<T> type) {
    return type.cast(requireNonNull(object.get(name), name));
  }

  private static Stream<JsonObject> objects(JsonObject json, String key) {
    return json.getJsonArray(key).stream().map(JsonObject.class::cast);
  }
}
