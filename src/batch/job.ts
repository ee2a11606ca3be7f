import type { Scenario } from '../scenario/scenario.ts';
import type { Manifest } from './input-store.ts';

/** One run. Its result follows from this and the packed inputs that it names, and from nothing else. */
export interface Job {
  readonly product: string;
  readonly scenario: Scenario;
  readonly manifest: Manifest;
  /** Its result is to have `delayPartsMs`. */
  readonly explain?: true;
}

/** The bytes of its result's JSON, or why it has none. */
export type Finished = { readonly json: Uint8Array } | { readonly failure: string };

/** Threads, or a queue. It rejects only when it can run no more. */
export interface Runner {
  /** How many jobs to keep with it. */
  readonly lanes: number;
  run(id: string, job: Job): Promise<Finished>;
  /** The run is safe with the caller. */
  release?(id: string): Promise<void>;
  close(): Promise<void>;
}
