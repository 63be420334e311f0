/**
 * What the application's verticles have registered: listeners, interceptors and validators. Every
 * instance of a verticle registers its own copy, and this package picks the one that runs. Start
 * reading at {@link io.nowbridge.impl.app.PerInstanceRegistry}, then {@link
 * io.nowbridge.impl.app.Hooks}.
 */
package io.nowbridge.impl.app;
