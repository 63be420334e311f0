/**
 * The server's API, for calling functions and sharing variables with pages across a cluster. Start
 * at {@link io.nowbridge.NowServer}, and at {@link io.nowbridge.RoomLogic} for rooms.
 */
package io.nowbridge;
