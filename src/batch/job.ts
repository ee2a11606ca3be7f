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

/**
 * Runs jobs, on threads or through a queue. A job that fails is a `Finished` too: `run` rejects only if no more jobs
 * can be run.
 */
export interface Runner {
  /** How many jobs it should be given at a time. */
  readonly concurrency: number;
  run(id: string, job: Job): Promise<Finished>;
  /** Tells it that the caller has saved the run's result, so that it may drop its own copy. */
  release?(id: string): Promise<void>;
  close(): Promise<void>;
}
