/** Matches what the user typed against the valid names, and suggests one if it is misspelt. */

import { distance } from 'fastest-levenshtein';

const MOST_LISTED = 24;

/** The name that `given` matches. Letter case is ignored if only one name then matches. */
export function matchName(given: string, names: readonly string[]): string | undefined {
  if (names.includes(given)) return given;
  const matches = names.filter((name) => name.toLowerCase() === given.toLowerCase());
  return matches.length === 1 ? matches[0] : undefined;
}

/** The name of which `given` is most likely a misspelling. */
export function nearestName(given: string, names: readonly string[]): string | undefined {
  const plain = (name: string): string => name.toLowerCase().replace(/[-_ ]/g, '');
  const typed = plain(given).slice(0, 100);
  const letters = (name: string): string => [...name].sort().join('');
  let nearest: string | undefined;
  let least = Math.max(2, (typed.length + 1) / 2);
  for (const name of names) {
    const valid = plain(name);
    const contains = typed.length >= 3 && valid.length >= 3 && (valid.includes(typed) || typed.includes(valid));
    // Swapped letters, and a missing or extra word, are likelier mistakes than their edit distance suggests.
    const edits = Math.min(distance(typed, valid), letters(typed) === letters(valid) ? 0.5 : contains ? 1.9 : Infinity);
    if (edits < least) [nearest, least] = [name, edits];
  }
  return nearest;
}

/** "unknown mode "x"; did you mean ...", or the choices when none is near. */
export function unknownName(what: string, given: string, names: readonly string[]): string {
  const nearest = nearestName(given, names);
  const choices = names.slice(0, MOST_LISTED).join(', ') + (names.length > MOST_LISTED ? ', ...' : '');
  const hint = nearest ? `did you mean "${nearest}"?` : names.length > 0 ? `choose from ${choices}` : 'there are none';
  return `unknown ${what} ${JSON.stringify(given)}; ${hint}`;
}
