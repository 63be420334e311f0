/**
 * What a seed does to a world: the options that it picks, an application that uses the whole public
 * API, the pages' scripts, and the faults. Start at {@link io.nowbridge.sim.workload.RunPlan}.
 */
package io.nowbridge.sim.workload;
