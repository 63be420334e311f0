package io.nowbridge.impl.protocol;

import io.nowbridge.impl.wire.MessageFields;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * A member, as its room keeps it.
 *
 * @param joinNumber the number of the request that let it in
 * @param seqBefore the room's last turn before that
 * @param postBefore the room's last post before that
 */
public record RoomMember(String id, Who who, long joinNumber, long seqBefore, long postBefore) {
  /** What authentication and the server's code say of a client. */
  public record Who(@Nullable String userId, Map<String, @Nullable Object> user) {
    Object toTree() {
      return MessageFields.row(userId, user);
    }

    static Who read(MessageFields row) {
      return new Who(row.optionalText(0), row.map(1));
    }
  }

  public RoomMember knownAs(Who other) {
    return new RoomMember(id, other, joinNumber, seqBefore, postBefore);
  }

  Object toTree() {
    return MessageFields.row(id, who.toTree(), joinNumber, seqBefore, postBefore);
  }

  static RoomMember read(MessageFields row) {
    return new RoomMember(
        row.text(0), Who.read(row.fields(1)), row.count(2), row.count(3), row.count(4));
  }
}
