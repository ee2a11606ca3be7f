/** Recognises a column, and its unit, from the words of its header. */

import { dimensions, scaleOf } from '../../units.ts';

/** How to know a column by its header. */
export interface ColumnKind {
  /** Its key under `columns`. */
  readonly key: string;
  /** Words that mark it, the surest first. */
  readonly words: readonly string[];
  /** How many of its base unit this word stands for. */
  scale(word: string): number | undefined;
  /** The column to take from a header that has several which fit. */
  prefer?(header: readonly string[]): number | undefined;
  /** The scenario key that settles its unit. */
  readonly unitKey: string;
  /** Words which show that a column holds something else than the scenario says. */
  readonly conflict?: { readonly words: readonly string[]; readonly unit: string; readonly cause: string };
}

export const TIME: ColumnKind = {
  key: 'time',
  words: [
    'epoch',
    'relative',
    'time',
    'timestamp',
    'ts',
    't',
    'datetime',
    'arrival',
    'seconds',
    'sec',
    's',
    'ms',
    'us',
    'ns',
  ],
  unitKey: 'timeUnit',
  scale: (word) => scaleOf(dimensions.time.unit(word)),
};

/** Headers of columns that hold a duration, such as the gap between packets, and not a point in time. */
export const NOT_A_TIME = /delta|inter|gap|diff|duration|to.?live/i;

export function wordsOf(header: string): string[] {
  return header.replace(/([a-z]{3,})([A-Z])/g, '$1 $2').match(/[\p{L}]+/gu) ?? [];
}

/**
 * The columns that could be of this kind: those whose header has the first of `kind.words` that any header has. Column
 * `taken` is left out.
 */
export function candidates(cells: readonly string[], kind: ColumnKind, taken = -1): number[] {
  const words = cells.map((cell, index) =>
    index === taken || (kind === TIME && NOT_A_TIME.test(cell)) ? [] : wordsOf(cell).map((word) => word.toLowerCase()),
  );
  const word = kind.words.find((wanted) => words.some((own) => own.includes(wanted)));
  return cells.flatMap((_, index) => (word !== undefined && words[index].includes(word) ? [index] : []));
}

/** The unit that a header names, and whatever it has in brackets that is no unit of this kind. */
export function unitIn(cell: string, kind: ColumnKind): { scale?: number; unknown?: string } {
  const bracketed = /[([]\s*(?:in )?(.*?)\s*[)\]]/.exec(cell)?.[1];
  // "timems" is one word with a unit at its end.
  const stem = new RegExp(`^(${kind.words.filter((word) => word.length > 3).join('|')})`, 'i');
  const scaleIn = (text: string): number | undefined =>
    wordsOf(text)
      .map((word) => kind.scale(word) ?? kind.scale(word.replace(stem, '')))
      .findLast((scale) => scale !== undefined);
  if (bracketed === undefined || /^(utc|gmt|local|epoch|unix|iso.*)$/i.test(bracketed)) return { scale: scaleIn(cell) };
  const scale = scaleIn(bracketed);
  return scale === undefined || /\d/.test(bracketed) ? { unknown: bracketed } : { scale };
}
