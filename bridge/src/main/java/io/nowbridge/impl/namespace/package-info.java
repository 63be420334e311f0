/**
 * The layers of variables, and the view that a client has of them. Nothing here does I/O or knows
 * the time.
 */
package io.nowbridge.impl.namespace;
