/**
 * Runs a node in a Spring Boot application, with beans as its functions and rooms. Start at {@link
 * io.nowbridge.spring.NowBridgeAutoConfiguration}.
 */
package io.nowbridge.spring;
