/**
 * A cluster on one thread: production nodes on fake machines, with a fake bus, store and sockets.
 * It knows nothing of any application. All chance comes from one seed, so a run repeats exactly.
 */
package io.nowbridge.sim.world;
