/* A JSON document's items are its keys and its scalars, each in the family of its path. */

import { allOf, anyOf, type ItemTest, itemIn, not } from './item.js';

const MAX_DEPTH = 8;
const MAX_ITEMS = 1024;

export const pathToKey = (path: string, key: string) => `${path}.${JSON.stringify(key)}`;
export const pathToElements = (path: string) => `${path}[]`;

/** The scalar is its text, as `->>` gives it. */
export const scalarItem = (path: string, text: string) => itemIn(`${path}=`, text);
export const keyItem = (path: string, key: string) => itemIn(`${path}?`, key);
const nullItem = (path: string) => itemIn(`${path}!`, '');

/** A key that holds a scalar follows from the scalar's item, so a test has no need of it. */
function collect(value: unknown, path: string, depth: number, isTest: boolean, items: string[]): void {
  if (depth > MAX_DEPTH || items.length >= MAX_ITEMS) return;
  if (value === null) items.push(nullItem(path));
  else if (typeof value !== 'object') items.push(scalarItem(path, `${value}`));
  else if (Array.isArray(value)) for (const one of value) collect(one, pathToElements(path), depth + 1, isTest, items);
  else {
    for (const [key, one] of Object.entries(value)) {
      const before = items.length;
      collect(one, pathToKey(path, key), depth + 1, isTest, items);
      if (items.length < MAX_ITEMS && (!isTest || items.length === before)) items.push(keyItem(path, key));
    }
  }
}

export function jsonItems(text: string): string[] {
  const items: string[] = [];
  collect(JSON.parse(text), '', 0, false, items);
  return items;
}

/** `@>`, on what is at a path. Returns nothing for text that is not JSON, or asks for no item. */
export function containing(path: string, text: string): ItemTest | undefined {
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch {
    return undefined;
  }
  const itemsAt = (at: string) => {
    const items: string[] = [];
    collect(value, at, 0, true, items);
    return items.map((has) => ({ has }));
  };
  // An array contains each of its scalars.
  if (typeof value !== 'object') return anyOf([...itemsAt(path), ...itemsAt(pathToElements(path))]);
  const wanted = itemsAt(path);
  return wanted.length > 0 ? allOf(wanted) : undefined;
}

/** `?`, which also finds a string among an array's elements. */
export function havingKey(path: string, key: string): ItemTest {
  return anyOf([{ has: keyItem(path, key) }, { has: scalarItem(pathToElements(path), key) }]);
}

/** Whether the key is there, with anything but a JSON null. */
export function havingText(path: string, key: string): ItemTest {
  return allOf([{ has: keyItem(path, key) }, not({ has: nullItem(pathToKey(path, key)) })]);
}
