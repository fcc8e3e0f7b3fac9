/** As `lists.flat()`, which V8 runs many times more slowly. For code that runs on every request or every row. */
export function flattened<T>(lists: readonly (readonly T[])[]): T[] {
  const items: T[] = [];
  for (const list of lists) for (const item of list) items.push(item);
  return items;
}
