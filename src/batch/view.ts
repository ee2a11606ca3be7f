/** What a sweep shows of its results: the rows that `--by` picks, and the figures that are named as `<who>.<field>`. */

import { listOf } from '../../sim/kernel/format.ts';
import { InputError } from '../input-error.ts';
import { unknownName } from '../names.ts';
import { type By, nameOf, type RowLabel } from '../result/output/rows.ts';
import type { Scenario } from '../scenario/scenario.ts';

/** In place of a row's key: the figures of the whole link, and the scheduler's counters. */
export const OVERALL = '';
const OVERALL_NAMES = ['link', 'scheduler'];

/** A figure's name, and the flag that it was given in. */
export interface GivenFigure {
  readonly name: string;
  readonly flag: string;
}

export interface NamedFigure extends GivenFigure {
  /** The key of its row, and its field there. */
  readonly row: string;
  readonly metric: string;
}

/** A search's flags, from which its answer can be worked out again. */
export interface SearchFlags {
  readonly vary: string;
  readonly require: readonly string[];
  readonly smallest: boolean;
}

export interface View {
  readonly by?: By;
  readonly figures?: readonly NamedFigure[];
  readonly search?: SearchFlags;
}

/** A row's key. It has the kind of row in front, since a flow, an entry and a class may share a name. */
export const rowKey = (by: By, label: RowLabel): string => (by === 'class' ? '' : `${by}:`) + nameOf(label);

export const metricFlags = (names: readonly string[] = []): GivenFigure[] =>
  names.map((name) => ({ name: name.trim(), flag: `--metric ${name}` }));

interface Subject {
  readonly name: string;
  /** With its kind in front, as in `flow:web`. */
  readonly fullName: string;
  readonly row: string;
  /** The groups that it covers. Two subjects that cover the same have the same figures. */
  readonly groups: Set<string>;
  /** True for a flow that has its class's name, as an unnamed flow does. The name alone then means the class. */
  namedAfterClass: boolean;
}

function subjectsOf(scenarios: readonly Scenario[]): Subject[] {
  const subjects = new Map<string, Subject>();
  for (const name of OVERALL_NAMES)
    subjects.set(name, { name, fullName: `whole:${name}`, row: OVERALL, groups: new Set(), namedAfterClass: false });
  for (const { name: terminals, flows = [] } of scenarios.flatMap((scenario) => scenario.terminals)) {
    for (const { class: className, name: flow = className } of flows) {
      const labels = {
        class: { class: className },
        flow: { flow },
        terminals: { terminals },
        group: { terminals, flow },
      };
      for (const [by, label] of Object.entries(labels) as [By, RowLabel][]) {
        const name = nameOf(label);
        const fullName = `${by}:${name}`;
        const fresh = {
          name,
          fullName,
          row: rowKey(by, label),
          groups: new Set<string>(),
          namedAfterClass: by === 'flow',
        };
        const subject = subjects.get(fullName) ?? fresh;
        subjects.set(fullName, subject);
        subject.groups.add(`${terminals}\n${flow}`);
        subject.namedAfterClass &&= flow === className;
      }
    }
  }
  return [...subjects.values()];
}

const coverTheSame = (a: Subject, b: Subject): boolean =>
  a.groups.size === b.groups.size && [...a.groups].every((group) => b.groups.has(group));

function resolveFigure(given: GivenFigure, subjects: readonly Subject[]): NamedFigure {
  const fail = (cause: string): never => {
    throw new InputError({ source: given.flag, cause });
  };
  const matches = subjects.flatMap((subject) =>
    [subject.fullName, ...(subject.namedAfterClass ? [] : [subject.name])]
      .filter((who) => `${given.name}.`.startsWith(`${who}.`))
      .map((who) => ({ subject, field: given.name.slice(who.length + 1) })),
  );
  // A name may hold a dot, so the longest that fits is the one meant.
  const [first] = matches.toSorted((a, b) => a.field.length - b.field.length);
  const form = 'a figure is <who>.<field>, as in link.utilisation';
  if (!first) {
    const names = [...new Set(subjects.map(({ name }) => name))];
    return fail(`${unknownName('class, flow or entry', given.name.split('.')[0], names)} (${form})`);
  }
  const { subject, field } = first;
  if (field === '') fail(`the field is missing; ${form} or ${given.name.replace(/\.$/, '')}.delayMs.p95`);
  const rivals = matches.filter((match) => match.field === field).map((match) => match.subject);
  if (rivals.some((rival) => !coverTheSame(rival, subject))) {
    const choices = rivals.map(({ fullName }) => `${fullName}.${field}`);
    fail(`"${subject.name}" is ambiguous; choose between ${listOf(choices)}`);
  }
  return { ...given, row: subject.row, metric: subject.row === OVERALL ? `${subject.name}.${field}` : field };
}

/**
 * Finds the row that each figure belongs to. Its field is checked later, by `fieldCheck`, since only a result shows
 * which fields there are.
 */
export function resolveFigures(given: readonly GivenFigure[], scenarios: readonly Scenario[]): NamedFigure[] {
  const subjects = given.length > 0 ? subjectsOf(scenarios) : [];
  const distinct = given.filter(({ name }, index) => given.findIndex((other) => other.name === name) === index);
  return distinct.map((figure) => resolveFigure(figure, subjects));
}
