/**
 * Issues entries, which are the sends, writes, joins and calls that a node makes. Each gets a
 * stamp, goes into the journal and to the nodes that need it, and is then applied here. Start at
 * {@link io.nowbridge.impl.route.EntryRouter}.
 */
package io.nowbridge.impl.route;
