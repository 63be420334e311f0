package io.nowbridge.impl.protocol;

import io.nowbridge.NowException;
import io.nowbridge.impl.wire.MessageFields;
import org.jspecify.annotations.Nullable;

/**
 * The outcome of a call that came with an idempotency key, as {@link RoomTable#KEYS} holds it.
 *
 * @param request a digest of the function and its arguments
 */
public record KeyedResult(
    long expiresAt, String request, @Nullable Object value, @Nullable NowException error) {
  public static KeyedResult read(@Nullable Object tree) {
    MessageFields row = MessageFields.of(tree);
    return new KeyedResult(row.count(0), row.text(1), row.get(2), row.optionalError(3));
  }

  public Object toTree() {
    return MessageFields.row(expiresAt, request, value, error);
  }
}
