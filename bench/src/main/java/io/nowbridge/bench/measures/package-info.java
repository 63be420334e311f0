/**
 * Measurements that need nodes of their own, such as a cold start or the loss of a node. Start at
 * {@code Measure}.
 */
package io.nowbridge.bench.measures;
