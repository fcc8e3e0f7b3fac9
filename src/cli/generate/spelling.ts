/** The words of a name in any style, in the letters that GraphQL allows. */
export function wordsOf(name: string): string[] {
  const plain = name.replaceAll('ß', 'ss').normalize('NFKD').replace(/\p{M}/gu, '');
  return plain.match(/[A-Z]+(?![a-z])\d*|[A-Z]?[a-z]+\d*|\d+/g) ?? [];
}

export const pascalCase = (name: string): string =>
  wordsOf(name)
    .map((word) => word.charAt(0).toUpperCase() + word.slice(1).toLowerCase())
    .join('');

export const camelCase = (name: string): string => pascalCase(name).replace(/^./, (head) => head.toLowerCase());

/** The first of the choices that is free, else the last with the lowest number that makes it so. */
export function firstFree(choices: readonly string[], isFree: (name: string) => boolean): string {
  const chosen = choices.find((name) => name !== '' && isFree(name));
  if (chosen !== undefined) return chosen;
  let number = 2;
  while (!isFree(`${choices.at(-1)}${number}`)) number++;
  return `${choices.at(-1)}${number}`;
}

export const quote = (text: string): string => `'${JSON.stringify(text).slice(1, -1).replaceAll("'", "\\'")}'`;

export const isIdentifier = (name: string): boolean => /^[A-Za-z_$][\w$]*$/.test(name);
