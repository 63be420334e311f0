/** The inspector's page, and the queries behind it. Start at {@code Inspector}. */
package io.nowbridge.impl.inspector;
