/**
 * The workload and checks for what an app builds around its rooms: tells, tasks, secrets, versions,
 * amendments and listings. Each run of a handler is an {@link io.nowbridge.sim.app.AppStep}, which
 * counts only once the store has taken it. Start at {@link io.nowbridge.sim.app.AppSimulation}.
 */
package io.nowbridge.sim.app;
