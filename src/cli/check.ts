/** The `check` command, which validates a scenario and describes it without running it. */

import { formatNumber, formatTime } from '../../sim/kernel/format.ts';
import { admitStanding, roomForCalls } from '../scenario/admission.ts';
import { exceededDb } from '../scenario/rain-cells.ts';
import type { Resolved } from '../scenario/resolve.ts';
import { checkGroup } from './check-group.ts';
import { alignColumns, print, printWarnings } from './output.ts';
import { loadWithFlags, type ScenarioFlags } from './scenario-flags.ts';

async function rainLines(cells: Resolved['rainCells']): Promise<string[]> {
  const percents = [1, 0.1, 0.01];
  const rows = [['rain cell', ...percents.map((percent) => `${percent}%`)]];
  for (const [name, model] of cells)
    if (model)
      rows.push([name, ...(await exceededDb(model, percents)).map((depthDb) => `${formatNumber(depthDb)} dB`)]);
  return ['', 'Rain attenuation that is exceeded for a percentage of the time', '', ...alignColumns(rows)];
}

export async function check(file: string, flags: ScenarioFlags): Promise<void> {
  const { setup, scenario, multiHop, warnings, fileSummaries, rainCells } = await loadWithFlags(file, flags);
  const { link } = setup;
  print(`${file} is valid: ${scenario.link.protocol}, scheduler ${setup.scheduler.name}`, '');
  if (link.summary.length > 0) print(link.summary.join('\n'));
  print(
    `From request to grant: ${multiHop || link.timingOf ? 'up to' : 'at least'} ${formatTime(link.schedulingLatencyNs)}`,
  );
  if (fileSummaries.length > 0) print('', fileSummaries.join('\n'));
  const rooms = roomForCalls(setup.terminals, link);
  const forecasts = admitStanding(setup.terminals, link).groups.map((budget, index) =>
    checkGroup(setup, index, budget, rooms),
  );
  if (link.forecast) forecasts.push(link.forecast(setup.terminals, setup.durationNs));
  print(forecasts.flatMap(({ lines }) => lines).join('\n'));
  if (rainCells.size > 0) print((await rainLines(rainCells)).join('\n'));
  printWarnings([...forecasts.flatMap((forecast) => forecast.warnings), ...warnings]);
}
