/**
 * The load generator, with a small client for each system's protocol. Start at {@code ClientPool},
 * and then read {@code Traffic}.
 */
package io.nowbridge.bench.load;
