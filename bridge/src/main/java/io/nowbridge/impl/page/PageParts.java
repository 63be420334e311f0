package io.nowbridge.impl.page;

import io.nowbridge.impl.call.Leases;
import io.nowbridge.impl.runtime.Basics;
import io.nowbridge.impl.session.Intake;
import io.nowbridge.impl.session.Sessions;
import io.nowbridge.impl.store.Pressure;

/** The parts that a socket's messages are passed to. */
public record PageParts(
    Basics basics,
    Intake intake,
    Pressure pressure,
    Sessions sessions,
    Leases leases,
    Sockets sockets,
    Greeter greeter,
    PageCalls calls,
    PageWrites writes,
    PageRooms rooms) {}
