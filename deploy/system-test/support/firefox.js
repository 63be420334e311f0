/** Keeps Firefox from calling home. The first alone would do; the rest save it from trying. */
const OFFLINE = {
  "network.dns.disabled": true,
  "network.trr.mode": 5,
  "network.captive-portal-service.enabled": false,
  "network.connectivity-service.enabled": false,
  "app.normandy.enabled": false,
  "app.update.disabledForTesting": true,
  "browser.region.network.url": "",
  "datareporting.healthreport.uploadEnabled": false,
  "datareporting.policy.dataSubmissionEnabled": false,
  "dom.push.connection.enabled": false,
  "extensions.systemAddon.update.enabled": false,
  "extensions.update.enabled": false,
  "services.settings.server": "data:,#remote-settings-dummy/v1",
  "toolkit.telemetry.enabled": false,
  "toolkit.telemetry.unified": false,
};

/** Saves CPU: Firefox would start spare processes, and paint every window 60 times a second. */
const FRUGAL = {
  "dom.ipc.processPrelaunch.enabled": false,
  "layout.frame_rate": 15,
  "ui.caretBlinkTime": 0,
  "ui.prefersReducedMotion": 1,
};

/** Starts an ordinary Firefox. This channel drives it over WebDriver BiDi, so it needs no patches. */
export async function launchFirefox(executablePath) {
  // An older Playwright: from 1.65 on it sends emulation.setMediaFeaturesOverride, which ESR 153 lacks.
  const { firefox } = await import("playwright-firefox-esr");
  return firefox.launch({
    channel: "moz-firefox",
    executablePath,
    firefoxUserPrefs: { ...OFFLINE, ...FRUGAL },
    // Without this, a release build ignores services.settings.server.
    env: { ...process.env, MOZ_REMOTE_SETTINGS_DEVTOOLS: "1" },
  });
}
