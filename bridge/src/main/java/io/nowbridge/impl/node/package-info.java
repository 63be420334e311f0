/**
 * Wires the parts together and runs a node's life cycle. Nothing in the packages before this one
 * knows of it.
 */
package io.nowbridge.impl.node;
