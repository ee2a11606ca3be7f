/** The little of a result that a sweep keeps in memory. */

import { groupBy } from '../../sim/kernel/group-by.ts';
import type { Result } from '../result/result.ts';
import { kindOf } from './warning-kind.ts';

const WARNINGS_KEPT = 10;

/** By the field's dotted name. */
export type Figures = Readonly<Record<string, number | null>>;

export interface Digest {
  readonly scheduler: string;
  readonly replication: number;
  readonly classes: ReadonlyMap<string, Figures>;
  /** Those of the whole link, and the scheduler's counters. */
  readonly overall: Figures;
  /** One of each kind, by that kind. */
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

/** Undefined unless the bytes are a whole result. */
export function digestOf(json: Uint8Array): Digest | undefined {
  try {
    const { scenario, classes, link, scheduler, warnings }: Result = JSON.parse(new TextDecoder().decode(json));
    const entries = new Set(scenario.terminals.map(({ name }) => name));
    const kinds = [...groupBy(warnings, (warning) => kindOf(warning, entries))];
    return {
      scheduler: scheduler.name,
      replication: scenario.replication ?? 0,
      classes: new Map(classes.map((row) => [row.class, Object.fromEntries(figuresOf(row))])),
      overall: Object.fromEntries(figuresOf({ link, scheduler })),
      warnings: new Map(kinds.slice(0, WARNINGS_KEPT).map(([kind, [first]]) => [kind, first])),
      warningsLeftOut: kinds.length > WARNINGS_KEPT,
      warningCount: warnings.length,
    };
  } catch {
    return undefined;
  }
}
