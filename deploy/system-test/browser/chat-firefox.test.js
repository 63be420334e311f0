// The chat's tests once more, in Firefox.
// Needs: firefox
process.env.TEST_BROWSER = "firefox";
await import("./chat.test.js");
