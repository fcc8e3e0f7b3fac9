import { isNonNullType } from 'graphql';
import { type ReactNode, useState } from 'react';
import type { InputError } from '../../client/index.ts';
import { humanize } from '../catalog/words.ts';
import { Labelled } from '../ui/labelled.tsx';
import { Control } from '../values/control.tsx';
import { type Text, typeName } from '../values/text.ts';
import { Form, useMistakes } from './form.tsx';
import { type MistakesByPlace, placeErrors } from './mistakes.ts';
import { initialText, type Parameter, readArguments } from './read-arguments.ts';

interface FieldsProps {
  parameters: readonly Parameter[];
  texts: Record<string, Text>;
  /** What comes before a parameter's name in the place of its errors. */
  prefix?: string;
  onChange(texts: Record<string, Text>): void;
}

export function ArgumentFields({ parameters, texts, prefix = '', onChange }: FieldsProps): ReactNode {
  const { mistakes, clear } = useMistakes();
  return parameters.map((parameter) => {
    const { name, type } = parameter;
    function change(text: Text): void {
      clear(prefix + name);
      onChange({ ...texts, [name]: text });
    }
    return (
      <Labelled
        key={name}
        label={humanize(name)}
        required={isNonNullType(type) && typeName(type) !== 'Boolean'}
        errors={mistakes.get(prefix + name)}
      >
        {(attributes) => (
          <Control
            name={name}
            type={type}
            text={texts[name] ?? initialText(parameter)}
            attributes={attributes}
            onChange={change}
          />
        )}
      </Labelled>
    );
  });
}

interface Props {
  parameters: readonly Parameter[];
  onSubmit(values: Record<string, unknown>): Promise<InputError[]>;
  /** The buttons. */
  children: ReactNode;
}

/** A form for the arguments of a method or of signing in. */
export function ArgumentsForm({ parameters, onSubmit, children }: Props): ReactNode {
  const [texts, setTexts] = useState<Record<string, Text>>({});
  async function submit(): Promise<MistakesByPlace> {
    const { values, errors } = readArguments(parameters, texts);
    const places = new Map(parameters.map(({ name }) => [name, name]));
    return placeErrors(errors.length > 0 ? errors : await onSubmit(values), places);
  }
  return (
    <Form className="stacked" onSubmit={submit}>
      <ArgumentFields parameters={parameters} texts={texts} onChange={setTexts} />
      {children}
    </Form>
  );
}
