/**
 * What outlives a node: its journal of recent entries, and its backup in the cluster. It says when
 * work is safe, and slows producers before anything has to be dropped.
 */
package io.nowbridge.impl.store;
