package io.nowbridge.impl.protocol;

import io.nowbridge.impl.wire.MessageFields;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * A member, as its room stores it.
 *
 * @param joinNumber the number of the request with which it joined
 * @param seqBefore the room's last turn before the join
 * @param postBefore the room's last post before the join
 */
public record RoomMember(
    String id, Identity identity, long joinNumber, long seqBefore, long postBefore) {
  /** A client's user id and user data, as authentication and the server's code set them. */
  public record Identity(@Nullable String userId, Map<String, @Nullable Object> user) {
    Object toTree() {
      return MessageFields.row(userId, user);
    }

    static Identity read(MessageFields row) {
      return new Identity(row.optionalText(0), row.map(1));
    }
  }

  public RoomMember knownAs(Identity other) {
    return new RoomMember(id, other, joinNumber, seqBefore, postBefore);
  }

  Object toTree() {
    return MessageFields.row(id, identity.toTree(), joinNumber, seqBefore, postBefore);
  }

  static RoomMember read(MessageFields row) {
    return new RoomMember(
        row.text(0), Identity.read(row.fields(1)), row.count(2), row.count(3), row.count(4));
  }
}
