/**
 * The launcher, which runs one node of an application from the command line. Start reading at
 * {@link io.nowbridge.deploy.Launcher}, which reads the {@code Settings} and starts a {@code
 * LauncherNode}.
 */
package io.nowbridge.deploy;
