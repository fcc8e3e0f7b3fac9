import fc from 'fast-check';
import { expect, test } from 'vitest';
import { decodeId, encodeId } from '../../src/console/shell/addresses.ts';

test('any key survives as one segment of an address, and is never taken for another page', () => {
  const awkward = fc.constantFrom('', '.', '..', 'new', 'NEW', 'a/b', '%2F', '~', '~2F', '["1","2"]');
  fc.assert(
    fc.property(fc.oneof(awkward, fc.string({ unit: 'grapheme' })), (id) => {
      const segments = decodeURIComponent(new URL(`http://localhost/Model/${encodeId(id)}/edit`).pathname).split('/');
      expect(segments).toHaveLength(4);
      expect(segments[2].toLowerCase()).not.toBe('new');
      expect(decodeId(segments[2])).toBe(id);
    }),
    { seed: 1, numRuns: 500 },
  );
});
