package io.nowbridge.impl.wire;

/** How a call names its function: by its path in a namespace, or by its handle. */
public sealed interface Callee permits Path, FunctionHandle {}
