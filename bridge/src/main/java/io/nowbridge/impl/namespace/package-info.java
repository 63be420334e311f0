/**
 * The layers of variables, and the view that a client has of them. Nothing here does I/O or reads a
 * clock. Start at {@code LayeredClientView}, which combines an {@code OwnLayer} with {@code
 * SharedLayer}s.
 */
package io.nowbridge.impl.namespace;
