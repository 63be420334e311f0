/**
 * The inspector's page, and the queries behind it. It uses a server only through the public
 * interfaces.
 */
package io.nowbridge.impl.inspector;
