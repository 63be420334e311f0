/**
 * Sessions changing nodes, from a live node or a dead one. A session that has moved is given what
 * it missed, or its client is told of the gap.
 */
package io.nowbridge.impl.move;
