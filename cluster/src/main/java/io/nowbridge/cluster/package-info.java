/**
 * Starts a Vert.x that is clustered on an embedded Hazelcast. Start at {@link
 * io.nowbridge.cluster.NowCluster}.
 */
package io.nowbridge.cluster;
