/**
 * A page in a simulated world. It follows docs/protocol.md as the web client does, and shares only
 * the codec with the server. Start at {@link io.nowbridge.sim.page.Page}.
 */
package io.nowbridge.sim.page;
