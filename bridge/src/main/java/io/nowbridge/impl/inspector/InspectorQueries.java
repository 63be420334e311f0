package io.nowbridge.impl.inspector;

import io.nowbridge.Group;
import io.nowbridge.Namespace;
import io.nowbridge.NowException;
import io.nowbridge.NowServer;
import io.nowbridge.Remote;
import io.nowbridge.impl.api.ServerImpl;
import io.nowbridge.impl.value.InspectorSearchFilter;
import io.vertx.core.Future;
import java.util.Collection;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Answers the inspector page's questions about the app. Every answer has a bounded size. */
public final class InspectorQueries {
  private static final int MAX_ITEMS = 100;

  /** The first few of {@code total} items. */
  public record Excerpt<T>(List<T> items, int total) {}

  public record GroupSize(String name, int members) {}

  public record GroupDetails(Excerpt<String> members, Excerpt<VariableView> variables) {}

  public record ClientDetails(
      @Nullable String userId, Excerpt<String> groups, Excerpt<VariableView> variables) {}

  private final NowServer app;

  InspectorQueries(NowServer app) {
    this.app = app;
  }

  /** The groups whose names contain the filter, after {@code everyone}. */
  @Remote
  public Future<Excerpt<GroupSize>> groups(@Nullable String filter) {
    return app.groupNames()
        .map(names -> matching(names, InspectorSearchFilter.containing(filter)))
        .compose(
            names -> {
              List<Future<GroupSize>> sizes =
                  Stream.concat(Stream.of(app.everyone()), names.items().stream().map(app::group))
                      .map(group -> group.count().map(count -> new GroupSize(group.name(), count)))
                      .toList();
              return Future.all(sizes)
                  .map(all -> new Excerpt<>(all.<GroupSize>list(), names.total() + 1));
            });
  }

  /** A group's variables, and the members whose id contains the filter or whose user it is. */
  @Remote
  public Future<GroupDetails> group(String name, @Nullable String filter) {
    Group group = app.group(required(name, "group name"));
    Future<Set<String>> ofUser =
        filter == null || filter.isEmpty()
            ? Future.succeededFuture(Set.of())
            : app.user(filter).members();
    return ofUser
        .map(sessions -> InspectorSearchFilter.containing(filter).or(sessions::contains))
        .compose(wanted -> group.members().map(ids -> matching(ids, wanted)))
        .map(members -> new GroupDetails(members, listOf(group.now())));
  }

  @Remote
  public Future<ClientDetails> client(String id) {
    return app.client(required(id, "client id"))
        .compose(
            client ->
                client
                    .groups()
                    .map(
                        names ->
                            new ClientDetails(
                                client.userId(),
                                matching(names, name -> true),
                                listOf(client.now()))));
  }

  @Remote
  public Future<Void> kick(String id, String reason) {
    required(reason, "reason");
    return app.client(required(id, "client id")).compose(client -> client.kick(reason));
  }

  /** Whether a node that no longer reports has stopped cleanly. */
  @Remote
  public boolean hasStopped(String node) {
    return app instanceof ServerImpl server
        && server.inspection().hasStopped(required(node, "node id"));
  }

  private static Excerpt<VariableView> listOf(Namespace namespace) {
    return VariableView.list(namespace.get("", Object.class));
  }

  /** The first matches in alphabetical order, found without sorting them all. */
  private static Excerpt<String> matching(Collection<String> names, Predicate<String> wanted) {
    TreeSet<String> first = new TreeSet<>();
    int total = 0;
    for (String name : names) {
      if (wanted.test(name)) {
        total++;
        if (first.size() < MAX_ITEMS || name.compareTo(first.last()) < 0) {
          first.add(name);
        }
        if (first.size() > MAX_ITEMS) {
          first.pollLast();
        }
      }
    }
    return new Excerpt<>(List.copyOf(first), total);
  }

  static String required(@Nullable String text, String what) {
    if (text == null) {
      throw new NowException("bad_argument", "The " + what + " is missing");
    }
    return text;
  }
}
