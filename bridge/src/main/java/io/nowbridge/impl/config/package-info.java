/** Reads and checks options. Each error names the option at fault. */
package io.nowbridge.impl.config;
