/**
 * Shows parts of a room's hidden variables to some members. {@code RevealedPaths} records what is
 * revealed to whom. Start there, and then read {@code MemberViews}, which turns each handler's
 * changes into writes for single members, so that a page treats a secret as any other variable.
 */
package io.nowbridge.impl.room.audience;
