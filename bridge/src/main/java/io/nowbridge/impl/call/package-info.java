/**
 * Server functions, services, callbacks and streams, and how a call reaches one of them.
 *
 * <p>Start at {@link io.nowbridge.impl.call.CallRouter}, which finds the function, and at {@link
 * io.nowbridge.impl.call.FunctionRunner}, which runs it on its own loop and outside the lock.
 */
package io.nowbridge.impl.call;
