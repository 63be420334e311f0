/**
 * The benchmark that {@code bench/run} runs. Start at {@code Bench}, and then read {@code
 * Comparison}, which runs each workload on NowBridge and on the other systems.
 */
package io.nowbridge.bench;
