package io.nowbridge.impl.wire;

/** A placeholder in a namespace for a server function, which is called by its path. */
public enum ServerFunctionMarker {
  MARKER
}
