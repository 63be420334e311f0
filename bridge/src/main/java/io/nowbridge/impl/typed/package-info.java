/**
 * Connects Java methods with remote functions. Start at {@code MethodExposer}, which turns
 * annotated methods into functions, or at {@code InterfaceProxies}, which calls functions through
 * an interface.
 */
package io.nowbridge.impl.typed;
