/** Part of rooms. */
package io.nowbridge.impl.room.common;
