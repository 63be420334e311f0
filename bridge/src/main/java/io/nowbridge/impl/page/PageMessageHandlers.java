package io.nowbridge.impl.page;

import io.nowbridge.impl.call.FunctionLeases;
import io.nowbridge.impl.runtime.NodeContext;
import io.nowbridge.impl.session.InboundMemory;
import io.nowbridge.impl.session.Sessions;
import io.nowbridge.impl.store.Backpressure;

/** The parts that a socket's messages are passed to. */
public record PageMessageHandlers(
    NodeContext nodeContext,
    InboundMemory intake,
    Backpressure pressure,
    Sessions sessions,
    FunctionLeases leases,
    OpenSockets sockets,
    HelloHandler helloHandler,
    PageCalls calls,
    PageWrites writes,
    PageRoomLimits rooms) {}
