/**
 * Who and what is where: each client's node and groups, the groups' variables, and recent kicks.
 * Every node has a whole copy, so no query leaves it.
 */
package io.nowbridge.impl.directory;
