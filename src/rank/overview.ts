/** A ranking as the tables and lines that a person reads. */

import { plural } from '../../sim/kernel/format.ts';
import { sum } from '../../sim/kernel/sums.ts';
import { showEstimate } from '../batch/headlines.ts';
import { CUT_SHORT_MARK, MOST_LEFT_OUT } from '../result/figures/cut-short.ts';
import type { Summary, Table } from '../result/output/summary.ts';
import type { Ranking, ScenarioRanking } from './contest.ts';
import type { Figure } from './figures.ts';
import { type Match, type Standing, TIE_SHARE } from './standings.ts';
import { SUITE } from './suite.ts';

const FAILED = 'failed';

const standingOf = ({ standings }: ScenarioRanking, name: string): Standing =>
  standings.find(({ scheduler }) => scheduler === name) as Standing;

function showPlaces({ places }: Standing): string {
  if (!places) return FAILED;
  return places[0] === places[1] ? String(places[0]) : places.join('-');
}

/** Every cell has room for the mark, so that the figures line up. */
const marked = (text: string, cutShort = false): string => `${text} ${cutShort ? CUT_SHORT_MARK : ' '}`;

function showValue({ value, cutShort }: Standing, figure: Figure): string {
  return marked(value ? showEstimate(value, figure, false) : '-', cutShort);
}

function showDifference(match: Match | undefined, figure: Figure): string {
  return match?.difference ? showEstimate(match.difference, figure, true) : '-';
}

/** Differences are from the first entrant, or from the leader if that one has no whole figure. */
function scenarioTable({ scenario, question, standings }: ScenarioRanking, { entrants }: Ranking): Table {
  const figure = SUITE[scenario];
  const first = standings.find(({ scheduler, places, cutShort }) => scheduler === entrants[0] && places && !cutShort);
  const baseline = (first ?? standings[0]).scheduler;
  const rows = standings.map((standing) => {
    const { scheduler, matches } = standing;
    const match = matches.find(({ rival }) => rival === baseline);
    const against = match ? [showDifference(match, figure), match.verdict] : [];
    const pointer = entrants.includes(scheduler) ? '>' : ' ';
    return [`${pointer} ${showPlaces(standing)}`, scheduler, showValue(standing, figure), ...against];
  });
  return {
    caption: `${scenario}: ${question}\n${figure.about}; ${figure.better} is better.`,
    head: [['  place', 'scheduler', marked(figure.unit), `against ${baseline}`]],
    rows,
    textColumns: 2,
  };
}

/** In the order of the mean place, counting a tie by its middle and a failure as the last place. */
function placesTable({ entrants, rivals, scenarios }: Ranking): Table {
  const names = [...entrants, ...rivals];
  const total = (name: string): number =>
    sum(scenarios.flatMap((scenario) => standingOf(scenario, name).places ?? [names.length, names.length]));
  const rows = names
    .toSorted((a, b) => total(a) - total(b))
    .map((name) => [
      `${entrants.includes(name) ? '>' : ' '} ${name}`,
      ...scenarios.map((scenario) => {
        const standing = standingOf(scenario, name);
        return marked(showPlaces(standing), standing.cutShort);
      }),
    ]);
  const head = [['  scheduler', ...scenarios.map(({ scenario }) => marked(scenario))]];
  return { caption: 'Places', head, rows, textColumns: 1 };
}

function entrantTable(name: string, { scenarios, rivals }: Ranking): Table {
  const rows = scenarios.map((ranked) => {
    const { scenario } = ranked;
    const figure = SUITE[scenario];
    const standing = standingOf(ranked, name);
    const match = standing.matches.find(({ rival }) => rivals.includes(rival));
    if (!match) return [scenario, standing.places ? '-' : FAILED];
    const figures = [standing, standingOf(ranked, match.rival)].map((one) => showValue(one, figure));
    return [scenario, match.verdict, match.rival, figure.unit, ...figures, showDifference(match, figure)];
  });
  return {
    caption: `${name}, against the best built-in on each scenario`,
    head: [['scenario', 'it', 'best built-in', 'unit', marked(name), marked('built-in'), 'difference']],
    rows,
    textColumns: 4,
  };
}

export function rankingOverview(ranking: Ranking): Summary {
  const { entrants, rivals, scenarios, replications, changes } = ranking;
  const title = [
    `The contest: ${plural(entrants.length + rivals.length, 'scheduler')}`,
    plural(scenarios.length, 'scenario'),
    plural(replications, 'replication'),
    ...(changes.length > 0 ? [`changed by ${changes.join(' ')}`] : []),
  ].join(', ');
  const tables = [
    ...scenarios.map((scenario) => scenarioTable(scenario, ranking)),
    ...(scenarios.length > 1 ? [placesTable(ranking)] : []),
    ...(scenarios.length > 1 && rivals.length > 0 ? entrants.map((name) => entrantTable(name, ranking)) : []),
  ];
  const lines = [
    'Means and differences on the same traffic, with 95% intervals over the replications.',
    `Two schedulers tie if their difference is within its interval, or under ${100 * TIE_SHARE}%. ` +
      'A place such as 2-4 spans its ties.',
  ];
  if (scenarios.some(({ standings }) => standings.some(({ cutShort }) => cutShort))) {
    lines.push(
      `${CUT_SHORT_MARK} marks a figure that leaves out over ${100 * MOST_LEFT_OUT}% of some flow's packets or ` +
        'transfers. It is placed below every whole figure.',
    );
  }
  return { title, tables, lines };
}
