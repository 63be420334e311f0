/**
 * Functions, services and closures, and the way of a call to one of them. The application's code
 * starts here, on its own loop and outside the lock.
 */
package io.nowbridge.impl.call;
