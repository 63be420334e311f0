/**
 * A page in a simulated world. It follows docs/protocol.md as the web client does, and shares only
 * the codec with the server.
 */
package io.nowbridge.sim.page;
