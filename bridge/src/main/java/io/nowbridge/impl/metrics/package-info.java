/** A node's figures as Micrometer's meters. Only this package needs that optional library. */
package io.nowbridge.impl.metrics;
