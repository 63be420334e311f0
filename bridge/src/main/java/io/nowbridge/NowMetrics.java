package io.nowbridge;

import io.micrometer.core.instrument.MeterRegistry;
import io.micrometer.core.instrument.Tag;
import io.micrometer.core.instrument.Tags;
import io.micrometer.core.instrument.binder.MeterBinder;
import io.nowbridge.impl.metrics.NodeMeters;

/**
 * One node's {@linkplain NowServer#stats() figures} as meters named {@code nowbridge.*}. Needs
 * {@code micrometer-core}.
 *
 * <p>Nodes that are bound to one registry with the same tags are added up, and each counts once
 * however many of its servers are bound. A node that has stopped stays in the counters and leaves
 * the gauges.
 *
 * <p>{@code promtool check metrics} objects to the label {@code le} on a counter, so the launcher
 * serves {@code calls_within_total} with no type. On your own registry, you can leave it out with
 * {@code MeterFilter.denyNameStartsWith("nowbridge.calls.within")}.
 */
public final class NowMetrics implements MeterBinder {
  private final NowServer server;
  private final Tags tags;

  public NowMetrics(NowServer server) {
    this(server, Tags.empty());
  }

  /** With tags on every meter, to tell this node from others in the same registry. */
  public NowMetrics(NowServer server, Iterable<Tag> tags) {
    this.server = server;
    this.tags = Tags.of(tags);
  }

  @Override
  public void bindTo(MeterRegistry registry) {
    NodeMeters.bind(server, registry, tags);
  }
}
