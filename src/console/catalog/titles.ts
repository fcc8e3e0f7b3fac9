import { getNullableType, isNonNullType } from 'graphql';
import { type Model, type Row, type SingleField, targetOf, type ValueField } from './model.ts';
import { capitalize, words } from './words.ts';

/** The text fields that name a record, judged by their own names. */
export function nameFields(model: Model): ValueField[] {
  const texts = model.fields.filter(
    (field): field is ValueField =>
      field.kind === 'value' && String(getNullableType(field.definition.type)) === 'String',
  );
  const named = (pattern: RegExp): ValueField[] => texts.filter(({ name }) => pattern.test(words(name)));
  const preferences = [
    named(/^((full|display) )?name$/).slice(0, 1),
    // Beside these, a title is a person's job.
    [...named(/^(first|given) name$/), ...named(/^(last|family) name$/)],
    named(/^title$/),
    named(/(name|title|label|subject|email)$/).slice(0, 1),
    texts.filter(({ definition }) => isNonNullType(definition.type)).slice(0, 1),
  ];
  return preferences.find((fields) => fields.length > 0) ?? [];
}

/** A record with no name that joins others, such as a membership, goes by their names. */
export function titleFields(model: Model): SingleField[] {
  const names = nameFields(model);
  if (names.length > 0) return names;
  const joined = model.fields.filter((field) => field.kind === 'one').filter(({ target }) => nameFields(target).length);
  return joined.length >= 2 ? joined.slice(0, 2) : [];
}

export function titleOf(model: Model, row: Row): string {
  const fields = titleFields(model);
  const parts = fields.map((field) => {
    if (field.kind === 'value') return String(row[field.name] ?? '').trim();
    const target = targetOf(row, field);
    return target && titleOf(field.target, target);
  });
  const title = parts.filter(Boolean).join(fields[0]?.kind === 'one' ? ' · ' : ' ');
  return title.length > 120 ? `${title.slice(0, 119)}…` : title || `${capitalize(model.noun)} ${row.id}`;
}
