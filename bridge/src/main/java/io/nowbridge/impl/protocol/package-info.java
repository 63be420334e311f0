/**
 * Every format that leaves a node, as sealed types: for pages, for peers and for the backup. This
 * is the only part of the core that reads a field by its position.
 */
package io.nowbridge.impl.protocol;
