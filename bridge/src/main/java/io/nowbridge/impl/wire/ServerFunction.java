package io.nowbridge.impl.wire;

/** Stands in a namespace for a function that is called by its path. */
public enum ServerFunction {
  MARKER
}
