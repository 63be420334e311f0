/**
 * Runs the real Java client and the user's application in the simulator's world. Not public API.
 */
package io.nowbridge.testkit.impl;
