/**
 * The deterministic simulator: a seed makes a world, a workload and faults, and the history is held
 * against the guarantees. docs/simulator.md says how to use it. Start at {@link
 * io.nowbridge.sim.Simulation}.
 */
package io.nowbridge.sim;
