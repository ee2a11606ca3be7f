/** A typed program that steps a run, and uses every export that is new in this release. It prints what it found as JSON. */

import {
  type DelayParts,
  type EntryResult,
  type FlowInterval,
  type FlowNameResult,
  type GroupResult,
  loadScenario,
  type PacketMoments,
  type Requester,
  RequesterError,
  type Run,
  type Scenario,
  type SimulateOptions,
  simulate,
  startRun,
} from 'damasim';
import followUp from './plugins/follow-up.ts';

const scenario: Scenario = await loadScenario('inputs/beam.yaml', { set: { warmup: '0 s' } });
const moments: PacketMoments[] = [];
const options: SimulateOptions = {
  explain: true,
  scheduler: (_, context) => followUp({ slots: 1, hold: 100e6 }, context),
};

const run: Run = await startRun(scenario, {
  ...options,
  on: { packet: (event) => event.moments && moments.push(event.moments) },
});
const timesMs: number[] = [];
const intervals: FlowInterval[] = [];
while (!run.done) {
  intervals.push(...run.advance('1500 ms'));
  timesMs.push(run.nowMs);
}
const result = run.finish();
const whole = await simulate(scenario, options);

const abandoned = await startRun(scenario);
abandoned.advance('1 s');
abandoned.stop();

const group: GroupResult | undefined = result.groups.find(({ flow }) => flow === 'data');
const byName: FlowNameResult | undefined = result.flowNames.find(({ flow }) => flow === 'data');
const [entry]: readonly EntryResult[] = result.entries;
const parts: DelayParts | undefined = group?.delayPartsMs;

const failing = (): Requester => ({
  request() {
    throw new Error('no');
  },
});
const flows = [{ class: 'VBDC', requester: failing, traffic: { type: 'saturating' } }];
const failed = await simulate({ ...scenario, terminals: [{ name: 'one', flows }] }).catch((error: unknown) => error);

console.log(
  JSON.stringify({
    timesMs,
    rows: intervals.length,
    steppedPackets: intervals.reduce((sum, row) => sum + row.deliveredPackets, 0),
    delivered: entry.packets.delivered,
    sameAsWhole: JSON.stringify(result) === JSON.stringify(whole),
    counts: [group?.count, byName?.count, entry.count],
    parts,
    delayMs: group?.delayMs.mean,
    requestTripsMs: [
      ...new Set(moments.flatMap(({ cycle }) => (cycle ? (cycle.requestHeardNs - cycle.requestSentNs) / 1e6 : []))),
    ],
    failure: failed instanceof RequesterError ? { flow: failed.flow, timeMs: failed.timeMs } : null,
  }),
);
