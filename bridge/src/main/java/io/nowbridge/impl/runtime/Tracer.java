package io.nowbridge.impl.runtime;

import io.nowbridge.impl.wire.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;

/** Begins the spans of calls. Check {@link #isOn()} first, to avoid building a subject in vain. */
public interface Tracer {
  Tracer OFF = new Tracer() {};

  /**
   * What a span is about.
   *
   * @param name one of few, so never a text that a page has made up
   * @param tags names and values in turn
   */
  record Subject(String name, List<String> tags) {
    /** The name of a call to a path that has no function. */
    public static final String UNKNOWN = "unknown function";

    /** A call of the function with this name. */
    public static Subject of(String name, String... tags) {
      List<String> all = new ArrayList<>(List.of(tags));
      all.addAll(List.of("rpc.method", name.equals(UNKNOWN) ? "_OTHER" : name));
      return new Subject(name, all);
    }

    public static Subject inRoom(String name, String type, String id, Path function) {
      return new Subject(
          name,
          List.of(
              "nowbridge.room.type",
              type,
              "nowbridge.room.id",
              id,
              "rpc.method",
              function.toString()));
    }
  }

  default boolean isOn() {
    return false;
  }

  /** A call of a page, which starts a trace. */
  default TraceSpan begin(Subject subject) {
    return TraceSpan.NONE;
  }

  /** A call that came with the {@link TraceSpan#headers()} of another span. */
  default TraceSpan receive(Subject subject, Map<String, String> headers) {
    return TraceSpan.NONE;
  }

  /** A call that the running code makes, if that is part of a trace. */
  default TraceSpan send(Subject subject) {
    return TraceSpan.NONE;
  }
}
