/**
 * The HTTP API for other programs. Start at {@code HttpApi}, which has the routes that the resource
 * {@code openapi.json} describes.
 */
package io.nowbridge.impl.http;
