/**
 * Counts the uses of {@code NowServer.limit} across the cluster, in the nodes' memory. Start with
 * {@link io.nowbridge.impl.limit.RateLimits}.
 */
package io.nowbridge.impl.limit;
