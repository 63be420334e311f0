/**
 * Builds a node from the parts in the other packages, which do not depend on this one. Start at
 * {@code Node}, and then read {@code NodeLifecycle} for how a node drains and stops.
 */
package io.nowbridge.impl.node;
