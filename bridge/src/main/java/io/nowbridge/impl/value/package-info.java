/**
 * Converts between trees and the application's Java values. Bad input becomes an error that is safe
 * to show in a browser. Start at {@code Values}.
 */
package io.nowbridge.impl.value;
