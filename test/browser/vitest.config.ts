import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';
import { BaseSequencer } from 'vitest/node';
import { common as base } from '../../vitest.config.ts';

/** One file takes as long as all the others, which run beside it. */
class LongestFirst extends BaseSequencer {
  override async sort(files) {
    const isLongest = ({ moduleId }) => Number(moduleId.includes('offered-controls'));
    return (await super.sort(files)).toSorted((a, b) => isLongest(b) - isLongest(a));
  }
}

export default defineConfig({
  ...base,
  root: fileURLToPath(new URL('../..', import.meta.url)),
  test: {
    ...base.test,
    include: ['test/browser/*.test.ts'],
    globalSetup: [base.test.globalSetup, 'test/browser/support/build-console.ts'].flat(),
    sequence: { sequencer: LongestFirst },
    testTimeout: 600_000,
    expect: { poll: { timeout: 20_000 } },
  },
});
