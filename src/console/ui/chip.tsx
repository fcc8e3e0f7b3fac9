import { X } from 'lucide-react';
import type { ReactNode } from 'react';

export function Chip({ text, onRemove }: { text: string; onRemove?(): void }): ReactNode {
  return (
    <span className="chip">
      {text}
      {onRemove && (
        <button type="button" className="icon" aria-label={`Remove ${text}`} onClick={onRemove}>
          <X aria-hidden />
        </button>
      )}
    </span>
  );
}
