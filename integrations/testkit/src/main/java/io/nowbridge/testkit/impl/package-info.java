/**
 * Runs the real Java client and the user's application in the simulator. It is not public API.
 * Start at {@code ClusterFixture}.
 */
package io.nowbridge.testkit.impl;
