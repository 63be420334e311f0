/**
 * The sample chat, which the launcher runs when it is given no other app. Start at {@code
 * ChatVerticle}, and then read {@code Channel}.
 */
package io.nowbridge.deploy.chat;
