/**
 * Makes functions of annotated methods and of event-bus addresses. It also makes the typed proxies
 * that call functions.
 */
package io.nowbridge.impl.typed;
