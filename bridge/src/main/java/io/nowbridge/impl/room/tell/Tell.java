package io.nowbridge.impl.room.tell;

import io.nowbridge.impl.room.common.InternalCall;
import io.nowbridge.impl.wire.MessageFields;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * One saved call to another room.
 *
 * @param number rises with each tell of the sender, whatever its target
 * @param trace the headers of a tracer, if the sender's handler was traced
 */
public record Tell(
    long number, String function, List<@Nullable Object> args, Map<String, String> trace) {
  public Object toTree() {
    return List.of(number, function, args, trace);
  }

  public static Tell read(MessageFields row) {
    return new Tell(row.count(0), row.text(1), row.list(2), row.optionalTexts(3));
  }

  /** Whether NowBridge itself made it, so that no method of the application's runs. */
  public boolean isInternal() {
    return function.equals(InternalCall.PREFIX);
  }
}
