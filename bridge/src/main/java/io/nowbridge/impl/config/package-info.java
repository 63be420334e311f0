/**
 * Reads options from JSON, works out their defaults and checks them. Each error names the option at
 * fault.
 *
 * <p>Start at {@link io.nowbridge.impl.config.OptionsJson} and {@link
 * io.nowbridge.impl.config.OptionRules}.
 */
package io.nowbridge.impl.config;
