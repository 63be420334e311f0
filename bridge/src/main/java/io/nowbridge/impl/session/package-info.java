/**
 * A client's session on the node that holds it, with the mailbox of what the client has not
 * acknowledged. Whatever several clients are due is held once.
 */
package io.nowbridge.impl.session;
