/** Warns when a title or a comment names a unit. That unit is not used, since the line may be about something else. */

import { NS_PER_S } from '../../../sim/kernel/units.ts';
import type { ColumnKind } from './columns.ts';
import type { Layout, LayoutRequest } from './layout.ts';
import type { Row } from './table.ts';

/** Units that are also plain words or initials, and count only where a unit is expected. */
const EVERYDAY_WORD = /^(.|us|min|second|minute|hour|day)$/i;
const BEFORE_A_UNIT = /(?:[([_/]|\b(?:in|units?|time\w*|sizes?)\b[\s:=]+)\s*$/i;
const RATE = /\p{L}*(?:bits?|b|bytes?|packets|frames)\s*(?:\/|per )\s*s(?:ec(?:ond)?)?\b/giu;

/** The units of this kind that a title or a comment names. Amounts, as in "every 20 ms", and rates are not units. */
function unitsNamedIn(line: string, kind: ColumnKind): { word: string; scale: number }[] {
  const text = line.replace(RATE, '').replace(/([a-z]{3,})([A-Z])/g, '$1_$2');
  return [...text.matchAll(/\p{L}+/gu)].flatMap(({ 0: word, index }) => {
    const scale = word.toLowerCase() === kind.conflict?.unit ? Number.NaN : kind.scale(word);
    if (scale === undefined) return [];
    const before = text.slice(Math.max(0, index - 40), index);
    if (/\d[ -]?$/.test(before))
      return /(\b(units?|ticks?|multiples)\b\D*|[([]\s*)[\d.]+ ?$/i.test(before) ? { word, scale: Number.NaN } : [];
    return EVERYDAY_WORD.test(word) && !BEFORE_A_UNIT.test(before) ? [] : { word, scale };
  });
}

/** Warns of titles and comments that name another unit than a column is read in, once for each column. */
export function unitWatcher(layout: Layout, request: LayoutRequest): (rows: readonly Row[]) => void {
  const { time, value, dated, firstLine, headerLines } = layout;
  let watched = [
    { ...request.time, column: dated ? undefined : time, base: NS_PER_S },
    { ...request.value, column: value, base: 1 },
  ].filter(({ column, scale }) => column && scale === undefined);
  return (rows) => {
    for (const { line, text, comment } of rows) {
      if ((!comment && line >= firstLine) || headerLines.includes(line)) continue;
      watched = watched.filter(({ kind, column, base }) => {
        const named = unitsNamedIn(text, kind);
        const other = named.find(({ scale }) => scale !== (column?.scale ?? base));
        // A line that also names the header's own unit speaks of some other column.
        if (!other || named.some(({ scale }) => scale === column?.scale)) return true;
        request.warn(
          `line ${line} says "${other.word}", but is not the header, so the ${kind.key}s are not read in that unit. Say which unit they have with ${kind.unitKey}.`,
        );
        return false;
      });
    }
  };
}
