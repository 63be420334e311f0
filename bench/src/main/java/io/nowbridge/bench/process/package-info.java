/** Starts, observes and stops the processes of the benchmark. Start at {@code Launcher}. */
package io.nowbridge.bench.process;
