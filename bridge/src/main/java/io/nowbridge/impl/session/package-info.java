/**
 * The sessions that a node holds. Each has a mailbox, which keeps messages until the client
 * acknowledges them. A message that goes to several clients is held in memory once. Start reading
 * at {@link io.nowbridge.impl.session.Session}, then {@link io.nowbridge.impl.session.Mailbox}.
 */
package io.nowbridge.impl.session;
