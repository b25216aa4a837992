import assert from 'node:assert/strict';
import { build } from 'esbuild';
import { chromium } from 'playwright-core';
import { check } from './check.js';
import type { Packed } from './projects.js';

const FLAGS = [
  '--disable-gpu',
  '--disable-quic',
  '--no-first-run',
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
];

/** Bundles the entries that need no Node, and runs them in a page. */
export async function checkBrowser({ consumer }: Packed): Promise<void> {
  await check('a minified bundle in headless Chromium', async () => {
    const { outputFiles } = await build({
      absWorkingDir: consumer,
      entryPoints: ['browser.mjs'],
      platform: 'browser',
      bundle: true,
      minify: true,
      write: false,
      logLevel: 'silent',
    });
    const browser = await chromium.launch({
      executablePath: process.env.CHROMIUM ?? '/usr/bin/chromium',
      // Chromium refuses to start as root with its sandbox on. Off, Playwright passes --no-sandbox.
      chromiumSandbox: process.getuid?.() !== 0,
      args: FLAGS,
    });
    try {
      const page = await browser.newPage();
      await page.addScriptTag({ content: outputFiles[0].text });
      assert.equal(await page.evaluate('globalThis.outcome'), 'passed');
      return browser.version();
    } finally {
      await browser.close();
    }
  });
}
