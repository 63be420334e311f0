/**
 * The development cluster: three node processes behind a small balancer, all on loopback. Start
 * reading at {@link io.nowbridge.deploy.dev.DevCluster}.
 */
package io.nowbridge.deploy.dev;
