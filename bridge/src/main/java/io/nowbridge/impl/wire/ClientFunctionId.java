package io.nowbridge.impl.wire;

/**
 * A client's own function, as that client names it. The server turns it into a {@link
 * FunctionHandle}.
 */
public record ClientFunctionId(long id) {}
