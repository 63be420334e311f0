package io.nowbridge.impl.room.actor;

import io.nowbridge.Audience;
import io.nowbridge.impl.protocol.RoomEffect;
import io.nowbridge.impl.protocol.RoomMember;
import io.nowbridge.impl.protocol.RoomTable;
import io.nowbridge.impl.room.audience.RevealedPaths;
import io.nowbridge.impl.room.common.RoomErrors;
import io.nowbridge.impl.room.table.RoomSystemTables;
import io.nowbridge.impl.wire.EncodedValue;
import io.nowbridge.impl.wire.Path;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The pages of one user, or one member. Exactly one of the two ids is given. */
record RoomAudience(
    HandlerScope scope, HandlerDependencies room, @Nullable String user, @Nullable String client)
    implements Audience {
  @Override
  public void reveal(String dotted) {
    HandlerTransaction current = scope.writing();
    Path path = room.values().path(dotted);
    room.features().cluster.requireUpgraded("reveal");
    if (client != null && members(current).findAny().isEmpty()) {
      throw RoomErrors.ended(RoomErrors.NOT_MEMBER);
    }
    PersistentState content = room.content();
    content.views.checkNotPublic(path);
    current.atomically(
        () -> {
          long before = content.tables.size(RoomTable.REVEALED);
          content.views.revealed().reveal(current, name(), path);
          long limit = RoomSystemTables.limit(room.type().options());
          if (content.tables.size(RoomTable.REVEALED) > Math.max(limit, before)) {
            throw RoomErrors.tooLarge("The record of what a room reveals", limit);
          }
        });
  }

  @Override
  public void conceal(String dotted) {
    HandlerTransaction current = scope.writing();
    Path path = room.values().path(dotted);
    current.atomically(() -> room.content().views.revealed().conceal(current, name(), path));
  }

  @Override
  public void send(String dotted, @Nullable Object... args) {
    HandlerTransaction current = scope.writing();
    Path path = room.values().path(dotted);
    EncodedValue encoded = room.values().encodeAll(args);
    members(current)
        .forEach(member -> current.add(new RoomEffect.Send(member.id(), path, encoded)));
  }

  @Override
  public @Nullable String userId() {
    HandlerTransaction current = scope.reading();
    if (client == null) {
      return user;
    }
    boolean isCause =
        current != null && current.member != null && current.member.id().equals(client);
    RoomMember member =
        current != null && isCause ? current.member : room.content().members.get(client);
    return member == null ? null : member.identity().userId();
  }

  @Override
  public boolean isAway() {
    return members(scope.reading())
        .allMatch(member -> room.presence().away().containsKey(member.id()));
  }

  private String name() {
    return client != null
        ? RevealedPaths.ofMember(client)
        : RevealedPaths.ofUser(Objects.requireNonNull(user));
  }

  /** Its members, with the joiner in {@code onJoin}. */
  private Stream<RoomMember> members(@Nullable HandlerTransaction current) {
    Map<String, RoomMember> members = room.content().members;
    Stream<RoomMember> present =
        client == null ? members.values().stream() : Stream.ofNullable(members.get(client));
    return Stream.concat(
            present, Stream.ofNullable(current != null && current.isJoin ? current.member : null))
        .filter(
            it ->
                client != null
                    ? it.id().equals(client)
                    : Objects.equals(it.identity().userId(), user));
  }
}
