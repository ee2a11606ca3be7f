/** Refuses a figure that the results do not have, as soon as the first of them show it. */

import { InputError } from '../input-error.ts';
import { nearestName } from '../names.ts';
import { type Digests, figuresAt } from './digest.ts';
import { firstRunsAtEnds, type Sweep } from './sweep.ts';
import { type NamedFigure, OVERALL } from './view.ts';

/** These fields are valid names even if the first results lack them, since only some runs have them. */
const OCCASIONAL = /^stuckSinceWarmup\.(packets|transfers)$/;

function hintFor({ name, metric }: NamedFigure, fields: readonly string[]): string {
  const who = name.slice(0, -metric.length);
  const under = fields.filter((field) => field.startsWith(`${metric}.`));
  if (under.length > 0) return `choose from ${under.map((field) => who + field).join(', ')}`;
  const nearest = nearestName(metric, fields);
  const parent = nearest?.slice(0, nearest.lastIndexOf('.') + 1) ?? '';
  const besides = fields.filter((field) => field.startsWith(parent)).map((field) => field.slice(parent.length));
  if (!nearest)
    return `the fields are ${[...new Set(besides.map((field) => field.replace(/(?<!^link|^scheduler)\..*/, '')))].join(', ')}`;
  return `did you mean "${who}${nearest}"?${parent ? ` (${parent.slice(0, -1)} has ${besides.join(', ')})` : ''}`;
}

/**
 * Returns a check to call after each result. It throws an InputError once the first results show that a named figure
 * does not exist.
 */
export function fieldCheck(sweep: Sweep): (digests: Digests) => void {
  const { figures = [] } = sweep.view ?? {};
  const ids = figures.length > 0 ? firstRunsAtEnds(sweep.cases) : [];
  let done = ids.length === 0;
  return (digests) => {
    if (done || !ids.every((id) => digests.has(id))) return;
    done = true;
    const problems = figures.flatMap((figure) => {
      const { row, metric, flag, name } = figure;
      const rows = ids.map((id) => figuresAt(digests.get(id), row) ?? {});
      const fields = [...new Set(rows.flatMap(Object.keys))];
      // A row that sent nothing lacks some of its fields, such as `voice`.
      const tells = row === OVERALL || rows.some((found) => found['packets.offered']);
      if (!tells || fields.includes(metric) || OCCASIONAL.test(metric)) return [];
      const sameOwner = (field: string): boolean => field.split('.')[0] === metric.split('.')[0];
      return {
        source: flag,
        cause: `unknown figure "${name}"; ${hintFor(figure, row === OVERALL ? fields.filter(sameOwner) : fields)}`,
      };
    });
    if (problems.length > 0) throw new InputError(problems);
  };
}
