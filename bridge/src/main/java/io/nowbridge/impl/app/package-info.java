/**
 * What the application's verticles have registered, and which instance's copy of it runs. It also
 * binds trees to the Java values that this code sees.
 */
package io.nowbridge.impl.app;
