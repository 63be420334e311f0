package io.nowbridge.impl.value;

import java.util.Locale;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** How the inspector's filters match. */
public final class InspectorSearchFilter {
  private InspectorSearchFilter() {}

  /** Matches the texts that contain the filter, in upper or lower case. Null is never a match. */
  public static Predicate<@Nullable String> containing(@Nullable String filter) {
    if (filter == null || filter.isEmpty()) {
      return text -> text != null;
    }
    String lower = filter.toLowerCase(Locale.ROOT);
    return text -> text != null && text.toLowerCase(Locale.ROOT).contains(lower);
  }
}
