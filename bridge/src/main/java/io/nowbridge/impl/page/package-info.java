/**
 * One socket's protocol, from the hello to the close. Limits and guards on what a page sends are
 * applied here.
 */
package io.nowbridge.impl.page;
