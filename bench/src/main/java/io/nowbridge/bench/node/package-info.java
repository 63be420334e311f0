/** The server programs that the benchmark starts and measures. Start at {@code NowBridgeNode}. */
package io.nowbridge.bench.node;
