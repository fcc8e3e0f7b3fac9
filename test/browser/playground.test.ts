import { expect, test } from 'vitest';
import { exampleTabs } from '../../schema/playground.ts';
import { member, owner } from '../server/support/client.ts';
import { openPage } from './support/browser.ts';
import { serveTracker } from './support/tracker.ts';

const tracker = serveTracker({ development: true, playground: { tabs: exampleTabs } });

test('the playground runs each example tab as its user, and shows the answer', async () => {
  const page = await openPage(tracker.url);
  await page.clock.install();
  await page.goto('/graphql');
  const answers = {};
  for (const [index, { query }] of exampleTabs.entries()) {
    const [, name] = /^(?:query|mutation) (\w+)/m.exec(query);
    await page.locator('.graphiql-tab-button').nth(index).click();
    await page.locator('.graphiql-query-editor').getByText(name).first().waitFor();
    // GraphiQL learns the operation's name only after a delay of its own.
    await page.clock.runFor(1000);
    const answered = page.waitForResponse((response) => response.request().postDataJSON()?.operationName === name);
    await page.locator('.graphiql-execute-button').click();
    answers[name] = await (await answered).json();
    await page
      .locator('.result-window')
      .getByText(answers[name].errors ? 'errors' : 'data')
      .first()
      .waitFor();
  }
  const { Denied, ...others } = answers;
  expect(Object.values(others).flatMap(({ errors = [] }) => errors)).toEqual([]);
  expect(Denied.errors[0].extensions.code).toBe('FORBIDDEN');
  expect(others.AsOwner.data).toMatchObject({ me: { name: owner.name }, project: { budget: '48000.00' } });
  expect(others.AsMember.data).toMatchObject({ me: { name: member.name }, project: { budget: null } });
  expect(others.AsGuest.data.me).toBeNull();
});
