/**
 * Publishes a node's stats as Micrometer meters. Only this package needs that optional library.
 *
 * <p>Start at {@link io.nowbridge.impl.metrics.NodeMeters}.
 */
package io.nowbridge.impl.metrics;
