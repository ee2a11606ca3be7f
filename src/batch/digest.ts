/** A digest is the small part of a run's result that a sweep keeps in memory. */

import { groupBy } from '../../sim/containers/group-by.ts';
import type { Result } from '../result/figures/result.ts';
import { fromJson } from '../result/output/json.ts';
import { GROUPINGS, lacksGroups, type RowLabel, rowsBy } from '../result/output/rows.ts';
import { OVERALL, rowKey, type View } from './view.ts';
import { kindOf } from './warning-kind.ts';

const WARNINGS_KEPT = 10;

/** By the field's dotted name. */
export type Figures = Readonly<Record<string, number | null>>;

interface DigestRow {
  readonly label: RowLabel;
  readonly figures: Figures;
}

export interface Digest {
  readonly scheduler: string;
  readonly replication: number;
  /** Only the rows that the sweep shows, by `rowKey`. */
  readonly rows: ReadonlyMap<string, DigestRow>;
  /** Whether some rows were pooled from flows, because the result is of release 0.1 and has no groups. */
  readonly pooled: boolean;
  /** The figures of the whole link, and the scheduler's counters. */
  readonly overall: Figures;
  /** The first warning of each kind, by `kindOf`. */
  readonly warnings: ReadonlyMap<string, string>;
  readonly warningsLeftOut: boolean;
  readonly warningCount: number;
}

/** By the run's fingerprint. A run that failed or has not finished is missing. */
export type Digests = ReadonlyMap<string, Digest>;

function figuresOf(fields: object, prefix = ''): [string, number | null][] {
  return Object.entries(fields).flatMap(([name, value]): [string, number | null][] => {
    if (value === null || typeof value === 'number') return [[prefix + name, value]];
    return typeof value === 'object' ? figuresOf(value, `${prefix}${name}.`) : [];
  });
}

export function figuresAt(digest: Digest | undefined, row: string): Figures | undefined {
  return row === OVERALL ? digest?.overall : digest?.rows.get(row)?.figures;
}

function shownRows(result: Result, { by: shownBy = 'class', figures = [] }: View): Map<string, DigestRow> {
  const named = new Set(figures.map(({ row }) => row));
  const rows = new Map<string, DigestRow>();
  for (const by of named.size > 0 ? GROUPINGS : [shownBy]) {
    for (const row of rowsBy(result, by)) {
      const key = rowKey(by, row);
      const label = { class: row.class, terminals: row.terminals, flow: row.flow };
      if (by === shownBy || named.has(key)) rows.set(key, { label, figures: Object.fromEntries(figuresOf(row)) });
    }
  }
  return rows;
}

/** Undefined if the bytes are not a complete result. */
export function digestOf(json: Uint8Array, view: View = {}): Digest | undefined {
  try {
    const result = fromJson<Result>(json);
    const { scenario, link, scheduler, warnings } = result;
    const rows = shownRows(result, view);
    const entries = new Set(scenario.terminals.map(({ name }) => name));
    const kinds = [...groupBy(warnings, (warning) => kindOf(warning, entries))];
    return {
      scheduler: scheduler.name,
      replication: scenario.replication ?? 0,
      rows,
      pooled: lacksGroups(result) && [...rows.values()].some(({ label }) => label.terminals ?? label.flow),
      overall: Object.fromEntries(figuresOf({ link, scheduler })),
      warnings: new Map(kinds.slice(0, WARNINGS_KEPT).map(([kind, [first]]) => [kind, first])),
      warningsLeftOut: kinds.length > WARNINGS_KEPT,
      warningCount: warnings.length,
    };
  } catch {
    return undefined;
  }
}
