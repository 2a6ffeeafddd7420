// Starts the installed Chromium or Firefox, without name lookups, so that it reaches only 127.0.0.1.

import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";

import { LIMIT, requirePackage } from "./support.mjs";

const BROWSERS = {
  Chromium: {
    commands: ["chromium", "chromium-browser"],
    browser: "chrome",
    args: [
      "--disable-gpu",
      "--disable-quic",
      "--disable-background-networking",
      "--disable-component-update",
      "--no-proxy-server",
      "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
      ...(process.getuid?.() === 0 ? ["--no-sandbox"] : []), // it does not start as root otherwise
    ],
  },
  Firefox: {
    commands: ["firefox-esr", "firefox"],
    browser: "firefox",
    extraPrefsFirefox: { "network.dns.disabled": true, "network.trr.mode": 5, "network.proxy.type": 0 },
  },
};

export const BROWSER_NAMES = Object.keys(BROWSERS);

export function launch(name) {
  const { commands, ...options } = BROWSERS[name];
  const folders = process.env.PATH.split(delimiter);
  const executablePath = commands
    .flatMap((command) => folders.map((folder) => join(folder, command)))
    .find(existsSync);
  if (!executablePath) throw new Error(`${name} is not on the PATH; run tools/setup browsers`);
  return requirePackage("puppeteer-core").launch({ ...options, ...LIMIT, executablePath, headless: true });
}
