/**
 * A cluster on one thread: production nodes on fake machines, with a fake bus, store and sockets.
 * It knows nothing of any application. All chance comes from one seed, so a run repeats exactly.
 * Start at {@link io.nowbridge.sim.world.SimWorld}.
 *
 * <p>The test kit compiles this package into its jar, so it may use no library of the tests.
 */
package io.nowbridge.sim.world;
