/**
 * Trees to the application's Java values, and back. Bad input becomes an error in words fit for a
 * browser.
 */
package io.nowbridge.impl.value;
