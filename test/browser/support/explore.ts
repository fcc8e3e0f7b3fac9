import { press, settled, visit } from './browser.ts';

// Uses whatever a page offers, knowing nothing of the rules, one control to a save.

const CONTROLS = 'input, select, textarea';
const samples = {
  number: '7',
  date: '2031-05-06',
  'datetime-local': '2031-05-06T07:08',
  decimal: '12.50',
  email: 'new@example.test',
};

/** Moves within the running console, which is far quicker than loading it, unless a form would ask first. */
async function go(page, address) {
  if ((await page.locator('form').count()) > 0 || page.url().endsWith(address)) return visit(page, address);
  await page.evaluate((path) => {
    history.pushState(null, '', path);
    dispatchEvent(new PopStateEvent('popstate'));
  }, `/console${address}`);
  await settled(page);
}

/** Presses the button that writes, and says how that ended unless the write was made. */
async function commit(page, button) {
  if ((await page.locator('.alert').count()) > 0) return ' (stopped by the dry run)';
  const answered = page.waitForResponse((response) => response.request().postData()?.includes('"mutation'));
  await button.click();
  const { data, errors } = await (await answered).json();
  await settled(page);
  if (errors) return ` (${errors[0].extensions.code})`;
  return Object.values(data)[0].errors.length > 0 ? ' (invalid)' : '';
}

const describeControl = (control) =>
  control.evaluate((element) => ({
    label: element.getAttribute('aria-label') ?? element.labels[0].textContent,
    kind: element.getAttribute('role') ?? (element.inputMode || element.type),
    required: element.ariaRequired === 'true' && element.value === '',
    options: [...(element.options ?? [])].filter((option) => !option.selected).map((option) => option.text),
  }));

async function change(control, { kind }, option) {
  if (option) return control.selectOption({ label: option });
  if (kind === 'checkbox') return control.click();
  if (kind !== 'combobox') return control.fill(samples[kind] ?? 'Something else');
  const current = await control.inputValue();
  await control.click();
  await control
    .page()
    .getByRole('listbox')
    .getByRole('option')
    .filter({ hasNotText: current || undefined })
    .last()
    .click();
}

async function fillRequired(page) {
  for (const control of await page.locator('form').locator(CONTROLS).all()) {
    const description = await describeControl(control);
    if (description.required) await change(control, description, description.options[0]);
  }
}

/** The things that can be done within `scope`, each with a name and a function that does it on a fresh form. */
async function movesIn(scope, reopen) {
  const moves = [];
  for (const control of await scope.locator(CONTROLS).all()) {
    const description = await describeControl(control);
    for (const option of description.options.length > 0 ? description.options : [undefined]) {
      const name = option ? `${description.label}: ${option}` : description.label;
      moves.push([name, () => reopen().then(() => change(control, description, option))]);
    }
  }
  for (const button of await scope.getByRole('button', { name: /^(Clear|Remove) ./ }).all()) {
    moves.push([await button.getAttribute('aria-label'), () => reopen().then(() => button.click())]);
  }
  return moves;
}

async function formMoves(page, address) {
  const reopen = () => go(page, address);
  await reopen();
  const moves = await movesIn(page.locator('form'), reopen);
  for (const name of ['Edit', 'Delete', /^Add \w+$/]) {
    await reopen();
    const button = page.locator('form').getByRole('button', { name }).first();
    if ((await button.count()) === 0) continue;
    const text = (await button.innerText()).trim();
    const open = async () => {
      await reopen();
      await button.click();
      await settled(page);
    };
    await open();
    const inside = await movesIn(page.locator('.child:has(.fields)'), open);
    moves.push(
      ...(name === 'Delete' ? [['Delete child', open]] : inside.map(([label, move]) => [`${text} › ${label}`, move])),
    );
  }
  return moves;
}

/** Gives the names of the controls that it used. `restore` undoes each write. */
export async function tryEveryControl(page, address, restore) {
  const used = [];
  page.on('dialog', (dialog) => dialog.accept());
  await go(page, address);
  const forms = await page
    .locator('main a[href$="/edit"], main a[href$="/new"]')
    .evaluateAll((links) => links.map((link) => [link.textContent.trim(), link.pathname.replace('/console', '')]));
  const buttons = await page.locator('.page-header button').allInnerTexts();

  for (const [form, formAddress] of forms) {
    for (const [name, move] of await formMoves(page, formAddress)) {
      await move();
      await fillRequired(page);
      used.push(`${form} › ${name}${await commit(page, page.locator('form [type=submit]'))}`);
      await restore();
    }
  }
  for (const name of buttons.map((text) => text.trim())) {
    await go(page, address);
    await press(page.locator('.page-header'), name);
    used.push(name + (await commit(page, page.getByRole('dialog').getByRole('button').last())));
    await restore();
  }
  page.removeAllListeners('dialog');
  return used;
}
