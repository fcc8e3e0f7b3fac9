import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import axe from 'axe-core';
import { chromium } from 'playwright-core';
import { afterAll, beforeAll, expect, onTestFinished } from 'vitest';

function findChromium() {
  // The headless shell takes a third less time than the whole browser.
  const onPath = ['chromium-headless-shell', 'chromium', 'chromium-browser', 'google-chrome'].flatMap((name) =>
    process.env.PATH.split(delimiter).map((folder) => join(folder, name)),
  );
  const found = process.env.CHROMIUM ?? onPath.find(existsSync);
  if (!found) throw new Error('The browser tests need Chromium on PATH, or its path in CHROMIUM.');
  return found;
}

let browser;
beforeAll(async () => {
  browser = await chromium.launch({ executablePath: findChromium(), args: ['--disable-gpu', '--disable-quic'] });
});
afterAll(() => browser?.close());

export const phone = { viewport: { width: 375, height: 740 } };

/**
 * A page with a browser profile of its own. The test fails if the page logs an error or asks another origin for
 * anything. `mutations` collects each mutation's arguments.
 */
export async function openPage(origin, { expectedErrors = [], ...options } = {}) {
  const context = await browser.newContext({
    baseURL: origin,
    locale: 'en-US',
    timezoneId: 'Asia/Kolkata',
    ...options,
  });
  context.setDefaultTimeout(20_000);
  const page = await context.newPage();
  const problems = [];
  const mutations = [];
  page.on('pageerror', (error) => problems.push(error.message));
  page.on('console', (message) => message.type() === 'error' && problems.push(message.text()));
  context.on('request', (request) => {
    const url = request.url();
    if (!url.startsWith(`${origin}/`) && !/^(data|blob):/.test(url)) problems.push(`A request went to ${url}`);
  });
  page.on('request', (request) => {
    const { query, variables = {} } = request.postDataJSON() ?? {};
    if (!query?.startsWith('mutation')) return;
    const named = Object.fromEntries(
      Object.entries(variables).map(([name, value]) => [name.replace(/\d+$/, ''), value]),
    );
    mutations.push(named);
  });
  onTestFinished(async () => {
    await context.close();
    expect(problems.filter((problem) => !expectedErrors.some((pattern) => pattern.test(problem)))).toEqual([]);
  });
  return Object.assign(page, { mutations });
}

/** Waits until the page has a heading and nothing on it is still being read. */
export async function settled(page) {
  const idle = () =>
    page.evaluate(
      () => new Promise((resolve) => setTimeout(requestIdleCallback, 0, () => resolve(), { timeout: 2000 })),
    );
  // A click's own rendering comes first: until it is done, the page that it leaves still looks settled.
  await idle();
  await page.waitForFunction(() => document.querySelector('h1') && !document.querySelector('[aria-busy="true"]'));
}

export async function visit(page, path) {
  await page.goto(`/console${path}`);
  await settled(page);
}

/** Opens the console as one of the users that the development aids offer. */
export async function openAs(origin, name, path, options) {
  const page = await openPage(origin, options);
  await page.goto(`/console${path}`);
  await actAs(page, name);
  return page;
}

export async function actAs(page, name) {
  const onPhone = page.viewportSize().width === phone.viewport.width;
  if (onPhone) await page.getByRole('combobox', { name: 'Acting as' }).selectOption({ label: name });
  else await page.getByRole('group', { name: 'Acting as' }).getByRole('button', { name }).click();
  await settled(page);
}

export async function press(scope, name) {
  const options = { name, exact: true };
  await scope.getByRole('button', options).or(scope.getByRole('link', options)).click();
  await settled(scope.page?.() ?? scope);
}

export const field = (scope, label) => scope.getByLabel(label, { exact: true });

export async function pick(scope, label, title) {
  await field(scope, label).fill(title);
  await scope.getByRole('listbox').getByRole('option', { name: title }).click();
}

/** What the record page shows for a field. */
export const shown = (page, label) => page.locator(`.details > div:has(dt:text-is("${label}")) dd`).innerText();

export const rowTitles = (scope) =>
  scope
    .getByRole('rowheader')
    .allInnerTexts()
    .then((texts) => texts.map((text) => text.trim()));

/** The message that a screen reader would give with the control. */
export const mistakeAt = (control) =>
  control.evaluate((element) => document.getElementById(element.getAttribute('aria-describedby'))?.textContent);

export async function seriousViolations(page) {
  await page.evaluate(axe.source);
  const { violations } = await page.evaluate(() => window.axe.run());
  return violations
    .filter(({ impact }) => impact === 'serious' || impact === 'critical')
    .flatMap(({ id, nodes }) => nodes.map(({ html }) => `${id}: ${html}`));
}
