/** The hidden command that damasim.py starts. It answers each line of JSON on standard input with one on standard output. */

import { createInterface } from 'node:readline';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { NS_PER_MS } from '../../sim/kernel/units.ts';
import { describeFailure } from '../failure.ts';
import { diskInputs, type Inputs, type Reading } from '../files/inputs.ts';
import { InputError } from '../input-error.ts';
import type { Result } from '../result/figures/result.ts';
import { toJson } from '../result/output/json.ts';
import { readValue } from '../scenario/read-value.ts';
import { type Resolved, resolveScenario } from '../scenario/resolve.ts';
import { type Mapping, objectSource, readSource, type Source } from '../scenario/source.ts';
import { createRun } from '../stepped-run.ts';
import { Episode } from './episode.ts';

/**
 * damasim.py checks this line. Users keep their own copies of that file, so raise the number when a change here would
 * break an old copy.
 */
const GREETING = 'damasim bridge 1';
/** A whole run is cut into this many pieces, and between them the bridge notices if Python has gone. */
const RUN_PIECES = 1000;

interface ScenarioRequest {
  /** A file, or the scenario itself. */
  readonly scenario: string | Mapping;
  /** Values by dotted path, applied in order. */
  readonly changes: readonly [path: string, value: unknown][];
}

type Request =
  | ({ readonly call: 'run' } & ScenarioRequest)
  | ({ readonly call: 'reset'; readonly step: string; readonly repeat: number } & ScenarioRequest)
  | { readonly call: 'step'; readonly weights: readonly number[] };

async function runWhole(resolved: Resolved): Promise<Result> {
  const run = createRun(resolved);
  const piece = `${Math.ceil(resolved.setup.durationNs / NS_PER_MS / RUN_PIECES)} ms`;
  while (!run.done) {
    run.advance(piece);
    await nextTurn();
  }
  return run.finish();
}

function checkStep(step: string, durationNs: number): void {
  const reading = readValue('step', { type: 'time', about: '' }, step);
  if ('cause' in reading) throw new InputError({ source: 'step', cause: reading.cause });
  if ((reading.value as number) >= durationNs)
    throw new InputError({ source: 'step', cause: `${step} must be shorter than the scenario's duration` });
}

function describeEpisode({ setup }: Resolved): object {
  const { seed, replication, oracle, link, terminals } = setup;
  const flows = terminals.flatMap(({ names, flows }) =>
    names.flatMap((terminal) =>
      flows.map(({ name, serviceClass, deadlineNs }) => [terminal, name, serviceClass.name, deadlineNs / NS_PER_MS]),
    ),
  );
  return { seed, replication, oracle, frameMs: link.frameNs / NS_PER_MS, flows };
}

/** Reads the scenario and its data files only once, so that editing them does not change later episodes. */
class Bridge {
  private source: Source | undefined;
  private episode: Episode | undefined;
  private step = '';
  private readonly readings = new Map<string, Promise<Reading>>();
  private readonly inputs: Inputs = {
    plugin: diskInputs.plugin,
    data: <Data>(key: string, read: () => Promise<Reading<Data>>) => {
      if (!this.readings.has(key)) this.readings.set(key, read());
      return this.readings.get(key) as Promise<Reading<Data>>;
    },
  };

  async answer(request: Request): Promise<unknown> {
    if (request.call === 'step') return this.episode?.step(this.step, request.weights);
    const resolved = await this.resolve(request);
    if (request.call === 'run') return runWhole(resolved);
    checkStep(request.step, resolved.setup.durationNs);
    const replication = resolved.setup.replication + request.repeat;
    const repeated =
      request.repeat === 0
        ? resolved
        : await this.resolve({ ...request, changes: [...request.changes, ['replication', replication]] });
    this.episode?.stop();
    this.episode = new Episode(repeated);
    this.step = request.step;
    return describeEpisode(repeated);
  }

  private async resolve({ scenario, changes }: ScenarioRequest): Promise<Resolved> {
    this.source ??= typeof scenario === 'string' ? await readSource(scenario) : objectSource(scenario, '.');
    const flagged = changes.map(([path, value]) => ({ flag: 'options', path, value }));
    return resolveScenario(this.source, flagged, this.inputs);
  }
}

export async function bridge(): Promise<void> {
  const write = process.stdout.write.bind(process.stdout);
  // Standard output carries the replies, so anything that a plugin writes there goes to standard error instead.
  process.stdout.write = process.stderr.write.bind(process.stderr);
  // Standard input ends when Python closes it or dies. Any run under way is then abandoned.
  process.stdin.on('end', () => process.exit(0));
  const served = new Bridge();
  write(`\n${GREETING}\n`);
  for await (const line of createInterface(process.stdin)) {
    const request: Request = JSON.parse(line);
    const reply = await served.answer(request).then(
      (value) => ({ value }),
      (error) => ({ error: describeFailure(error), badInput: error instanceof InputError }),
    );
    if (request.call === 'run' && 'value' in reply) {
      // A result can be longer than a string, so it goes out in parts.
      write('{"value":');
      for (const part of toJson(reply.value as Result)) write(part.replaceAll('\n', ''));
      write('}\n');
    } else write(`${JSON.stringify(reply)}\n`);
  }
}
