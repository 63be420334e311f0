/**
 * What the application saw in a run, and the checks that hold it against docs/guarantees.md. They
 * look only at what a user can see: futures, listeners, pages and statistics.
 */
package io.nowbridge.sim.check;
