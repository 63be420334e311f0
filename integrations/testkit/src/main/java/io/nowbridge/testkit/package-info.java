/**
 * Tests an application on a simulated cluster, from JUnit. Start at {@link
 * io.nowbridge.testkit.TestCluster}.
 */
package io.nowbridge.testkit;
