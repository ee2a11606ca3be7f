/**
 * The messages between the page (page/) and the web workers that run the simulator (worker/). A worker may run code from a
 * shared link, so the page treats every reply as untrusted.
 */

import type { Problem } from '../src/input-error.ts';

export const SCENARIO_FILE = 'scenario.yaml';
/** The path by which a scenario names the code in the editor. */
export const CODE_FILE = './mine.ts';

/** What the user is editing. A shared link holds exactly this. */
export interface Work {
  readonly scenario: string;
  readonly code: string;
  /** The name of a built-in scheduler, CODE_FILE, or '' for the scenario's own. */
  readonly scheduler: string;
}

/** What a worker needs to check or run the work. */
export interface Input extends Omit<Work, 'code'> {
  /** Absent while the user has not allowed it to run. */
  readonly code: string | undefined;
  readonly files: ReadonlyMap<string, Blob>;
  /** Changes whenever the files do. */
  readonly filesVersion: number;
}

/** What a run or a comparison returns to the page. */
export interface RunOutput {
  /** The report, as `--out` writes it. */
  readonly html: string;
  /** The text of each file to download, by name. */
  readonly files: Readonly<Record<string, string>>;
}

/** A completion in the scenario's editor, with CodeMirror's field names. */
export interface Suggestion {
  readonly label: string;
  readonly apply?: string;
  readonly info?: string;
}

/** One crossing of the link by a request, a grant or a packet. */
export type Trip = readonly [leavesMs: number, arrivesMs: number];

/** A row of the frame-by-frame player: one flow of a class, and the one packet of it that the player follows. */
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

/** A rectangle in the map of a frame: one class's part of a burst. Its start and length are shares of the frame. */
export interface Block {
  readonly carrier: number;
  readonly start: number;
  readonly length: number;
  readonly colour: string;
  readonly empty: boolean;
}

/** The frames that the player steps through. */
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
  run(input: Input): Promise<RunOutput>;
  compare(input: Input, schedulers: readonly string[], replications: number): Promise<RunOutput>;
  /** Without a time, from the end of the warm-up. */
  record(input: Input, fromS: number | undefined): Promise<Recording>;
  /** The jobs from here on serve the editors, and run no plugin. */
  checkScenario(input: Input): Promise<readonly Problem[]>;
  checkCode(code: string): Promise<readonly Problem[]>;
  suggest(before: string, after: string): Promise<readonly Suggestion[]>;
  addTrace(scenario: string, file: string): Promise<string>;
}

export type Reply = { readonly progress: number } | { readonly value: unknown } | { readonly failure: string };
