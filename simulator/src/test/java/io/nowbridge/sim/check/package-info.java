/**
 * What the application saw in a run, and the checks that hold it against docs/guarantees.md. They
 * judge what a user can see: futures, listeners, pages and statistics. Start at {@link
 * io.nowbridge.sim.check.Checker}. {@link io.nowbridge.sim.check.GuaranteeExceptions} decides
 * whether one of the manual's exceptions applies.
 */
package io.nowbridge.sim.check;
