import { byId } from './dom.ts';

interface BuiltIn {
  /** The text of each scenario, by name. */
  readonly examples: Readonly<Record<string, string>>;
  readonly schedulers: readonly string[];
  readonly starterCode: string;
  /** The scripts of the sandbox's frame and of its worker. */
  readonly frameScript: string;
  readonly workerScript: string;
}

/** What scripts/build-playground.ts put into the page. */
export const builtIn: BuiltIn = JSON.parse(byId('built-in').textContent ?? '');
