import type { GraphQLType } from 'graphql';
import type { ReactNode } from 'react';
import type { ControlAttributes } from '../ui/labelled.tsx';
import { formatValue } from './format.ts';

interface Props {
  type: GraphQLType;
  /** In base64. */
  text: string;
  attributes: ControlAttributes;
  onChange(text: string): void;
}

export function BytesControl({ type, text, attributes, onChange }: Props): ReactNode {
  async function read(file: File | undefined): Promise<void> {
    if (!file) return;
    const bytes = new Uint8Array(await file.arrayBuffer());
    onChange(btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join('')));
  }

  if (text === '') return <input {...attributes} type="file" onChange={(event) => read(event.target.files?.[0])} />;
  return (
    <div className="control-row">
      <span className="badge">{formatValue(type, text)}</span>
      <button type="button" id={attributes.id} onClick={() => onChange('')}>
        Remove file
      </button>
    </div>
  );
}
