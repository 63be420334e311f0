/**
 * Issues entries. Each gets a stamp, goes into the journal and to the nodes that need it, and is
 * then applied here.
 */
package io.nowbridge.impl.route;
