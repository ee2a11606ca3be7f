/** What the page and its workers say to each other. A worker may run a stranger's code, so the page trusts no reply. */

import type { Problem } from '../src/input-error.ts';

export const SCENARIO_FILE = 'scenario.yaml';
/** The path by which a scenario names the code in the editor. */
export const CODE_FILE = './mine.ts';

/** What a link holds. */
export interface Work {
  readonly scenario: string;
  readonly code: string;
  /** A built-in one's name, CODE_FILE, or '' for the scenario's own. */
  readonly scheduler: string;
}

export interface Input extends Omit<Work, 'code'> {
  /** Absent while the user has not allowed it to run. */
  readonly code: string | undefined;
  readonly files: ReadonlyMap<string, Blob>;
  /** Changes whenever the files do. */
  readonly filesVersion: number;
}

export interface Findings {
  /** The report, as `--out` writes it. */
  readonly html: string;
  /** The text of each file to download, by name. */
  readonly files: Readonly<Record<string, string>>;
}

export interface Suggestion {
  readonly label: string;
  readonly apply?: string;
  readonly info?: string;
}

/** A message or a packet on its way. */
export type Trip = readonly [leavesMs: number, arrivesMs: number];

/** One flow of a class, and one of its packets. */
export interface Lane {
  readonly class: string;
  readonly colour: string;
  readonly name: string;
  /** As the recording starts, and at the end of each frame. */
  readonly queuedBytes: readonly number[];
  readonly requests: readonly Trip[];
  readonly grants: readonly Trip[];
  readonly packets: readonly Trip[];
  readonly followed?: {
    readonly createdMs: number;
    /** Absent if it needed no request. */
    readonly cycle?: { readonly request: Trip; readonly grant: Trip };
    readonly data: Trip;
  };
}

/** A part of a burst. Its start and length are shares of the frame. */
export interface Block {
  readonly carrier: number;
  readonly start: number;
  readonly length: number;
  readonly colour: string;
  readonly empty: boolean;
}

export interface Recording {
  readonly fromMs: number;
  readonly frameMs: number;
  readonly frameName: string;
  readonly carriers: number;
  readonly lanes: readonly Lane[];
  /** The frame that is on the air as each step ends. */
  readonly frames: readonly (readonly Block[])[];
}

/** What a worker can be asked. */
export interface Jobs {
  run(input: Input): Promise<Findings>;
  compare(input: Input, schedulers: readonly string[], replications: number): Promise<Findings>;
  /** Without a time, from the end of the warm-up. */
  record(input: Input, fromS: number | undefined): Promise<Recording>;
  /** These run no plugin. */
  checkScenario(input: Input): Promise<readonly Problem[]>;
  checkCode(code: string): Promise<readonly Problem[]>;
  suggest(before: string, after: string): Promise<readonly Suggestion[]>;
  addTrace(scenario: string, file: string): Promise<string>;
}

export type Reply = { readonly progress: number } | { readonly value: unknown } | { readonly failure: string };
