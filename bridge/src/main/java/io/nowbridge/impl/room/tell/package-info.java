/**
 * Tells: calls from one room to another that are saved with the sender's handler. Start at {@code
 * TellOutbox}, which repeats each until the target's {@code TellInbox} has recorded it.
 *
 * <p>The target keeps a receipt for each sender, and so runs no tell twice. Once the sender has
 * saved the outcome of all its tells, it says so, and the target may forget the receipt. A former
 * owner of the sender may still send an old batch after that. So every batch has a stamp, the time
 * of the commit before it, and the target refuses stamps as old as any receipt that it forgot.
 */
package io.nowbridge.impl.room.tell;
