/**
 * The netty-socketio server that the benchmark compares with. Start at {@code NettySocketIoNode}.
 */
package io.nowbridge.bench.nettysocketio;
