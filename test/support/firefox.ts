/** Debian's Firefox, headless, with WebGPU on lavapipe and with no traffic of its own. */
import { execFileSync } from 'node:child_process';
import { launch } from 'puppeteer-core';
import { lavapipeEnvironment } from './lavapipe.js';

const WEBGPU = {
  'dom.webgpu.enabled': true,
  'dom.webgpu.allow-in-parent': true,
  'gfx.webgpu.ignore-blocklist': true,
};

const QUIET = {
  // Whatever the rest leaves on can then find no host. Pages are served by address.
  'network.dns.disabled': true,
  'network.trr.mode': 5,
  'network.proxy.type': 0,
  'network.captive-portal-service.enabled': false,
  'network.connectivity-service.enabled': false,
  'app.normandy.enabled': false,
  'app.update.auto': false,
  'browser.newtabpage.enabled': false,
  'browser.region.network.url': '',
  'browser.safebrowsing.malware.enabled': false,
  'browser.safebrowsing.phishing.enabled': false,
  'datareporting.healthreport.uploadEnabled': false,
  'datareporting.policy.dataSubmissionEnabled': false,
  'dom.push.connection.enabled': false,
  'extensions.getAddons.cache.enabled': false,
  'extensions.systemAddon.update.enabled': false,
  'extensions.update.enabled': false,
  'media.gmp-manager.updateEnabled': false,
  'services.settings.server': 'data:,#remote-settings-dummy/v1',
};

/** Playwright needs commands that this Firefox lacks, so Puppeteer drives it. */
export function launchFirefox() {
  return launch({
    browser: 'firefox',
    executablePath: execFileSync('which', ['firefox-esr'], { encoding: 'utf8' }).trim(),
    extraPrefsFirefox: { ...WEBGPU, ...QUIET },
    defaultViewport: { width: 1280, height: 800 },
    env: {
      ...process.env,
      ...lavapipeEnvironment(),
      MOZ_CRASHREPORTER_DISABLE: '1',
      // A release ignores `services.settings.server` without this.
      MOZ_REMOTE_SETTINGS_DEVTOOLS: '1',
    },
  });
}

/** A page, with a list of the errors in it. */
export async function openInFirefox(browser, url) {
  const page = await browser.newPage();
  const faults = [];
  page.on('pageerror', (error) => faults.push(error.message));
  page.on('console', (message) => message.type() === 'error' && faults.push(message.text()));
  await page.goto(url);
  return { page, faults };
}
