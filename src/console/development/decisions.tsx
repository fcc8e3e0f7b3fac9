import { Check, X } from 'lucide-react';
import type { ReactNode } from 'react';
import { capitalize } from '../catalog/words.ts';

export interface Decision {
  allowed: boolean;
  model: string;
  rule: string;
  reason: string;
  reads: { read: string; value: unknown }[];
}

const shown = (value: unknown): string => (typeof value === 'string' ? value : JSON.stringify(value));

/** One decision: the answer, the rule that gave it, and what that rule read. */
export function Explanation({ action, decision }: { action: string; decision: Decision }): ReactNode {
  const { allowed, model, rule, reason, reads } = decision;
  return (
    <section className="explanation">
      <h3>
        <span className={allowed ? 'badge tone-2' : 'badge denied'}>
          {allowed ? <Check aria-hidden /> : <X aria-hidden />} {allowed ? 'May' : 'May not'} {action}
        </span>
        <code>{`${model}.${rule}`}</code>
      </h3>
      <p>{capitalize(reason)}</p>
      {reads.length > 0 && (
        <dl>
          {reads.map(({ read, value }, index) => (
            // biome-ignore lint/suspicious/noArrayIndexKey: a rule can read the same thing twice.
            <div key={index}>
              <dt>{read}</dt>
              <dd>{shown(value)}</dd>
            </div>
          ))}
        </dl>
      )}
    </section>
  );
}
