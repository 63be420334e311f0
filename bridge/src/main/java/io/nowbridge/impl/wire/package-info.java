/**
 * Converts between lines of JSON and trees of plain values, for the server and the Java client.
 * Start at {@code WireJsonWriter}, which defines a tree, and then read {@code WireJsonReader}.
 */
package io.nowbridge.impl.wire;
