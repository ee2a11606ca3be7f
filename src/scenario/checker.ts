import type { Key, Keys, Reject, ValuesOf } from '../../sim/contracts/keys.ts';
import type { Inputs, Notes, Reading } from '../files/inputs.ts';
import type { NamedFile } from '../files/named-file.ts';
import { isPython } from '../files/plugins/bundle.ts';
import type { PluginModule } from '../files/plugins/module.ts';
import { InputError, type Problem, UnfitError } from '../input-error.ts';
import { nearestName, unknownName } from '../names.ts';
import { basename, extname, isAbsolute, relative, resolve, sep } from '../platform.ts';
import { describe, isDimension, writeQuantity } from '../units.ts';
import { entryName, type Override } from './overrides.ts';
import { readValue } from './read-value.ts';
import { isMapping, type Mapping, type Path, type Source } from './source.ts';

/** A mapping of the scenario, checked against the keys that it may have. */
export interface Section<Declared> {
  readonly path: Path;
  readonly given: Mapping;
  /** In base units. A key with a fault has its default here, so that the other checks can go on. */
  readonly values: ValuesOf<Declared>;
  /** The same as the resolved scenario states it, with units and defaults. */
  readonly written: Mapping;
  /** No key is faulty, missing or misspelt. */
  readonly valid: boolean;
  /** The keys whose values have a fault. */
  readonly faulty: readonly string[];
  readonly reject: Reject;
}

/** A path with forward slashes, which mean the same on every system. */
export function portablePath(fromDir: string, file: string): string {
  const path = relative(fromDir, file).split(sep).join('/');
  return path.startsWith('../') || isAbsolute(path) ? path : `./${path}`;
}

/** Reads the parts of a scenario, and collects every fault with its place, so that the user sees them all at once. */
export class Checker {
  readonly warnings = new Set<string>();
  /** What was read from each data file. */
  readonly fileSummaries: string[] = [];
  /** The keys that name files. */
  readonly filePaths: Path[] = [];
  private readonly problems: Problem[] = [];
  private unfitCount = 0;
  private readonly readings = new Map<string, Promise<Reading>>();
  private readonly plugins = new Map<string, Promise<PluginModule>>();
  private readonly inputs: Inputs;
  private readonly source: Source;
  private readonly overrides: readonly Override[];

  constructor(source: Source, overrides: readonly Override[], inputs: Inputs) {
    this.inputs = inputs;
    this.source = source;
    this.overrides = overrides;
  }

  get clean(): boolean {
    return this.problems.length === 0;
  }

  report(path: Path, cause: string, at: 'key' | 'value' = 'value'): void {
    const flag = this.overrideOf(path)?.flag;
    const place = flag ? { source: flag } : { source: this.source.name, ...this.source.locate(path, at) };
    this.problems.push({ ...place, path: this.describePath(path), cause });
  }

  /** Reports reservations that are more than the link or a cap can hold. */
  reportUnfit(path: Path, cause: string): void {
    this.unfitCount++;
    this.report(path, cause);
  }

  /** The faults in the order of the file. A fault in an anchor is given once, however many aliases use it. */
  toError(): InputError {
    const distinct = new Map<string, Problem>();
    for (const problem of this.problems) {
      const key = JSON.stringify([problem.source, problem.line ?? problem.path, problem.column, problem.cause]);
      if (!distinct.has(key)) distinct.set(key, problem);
    }
    const inOrder = (a: Problem, b: Problem): number =>
      (a.line ?? 0) - (b.line ?? 0) || (a.column ?? 0) - (b.column ?? 0);
    const problems = [...distinct.values()].sort(inOrder);
    const onlyUnfit = this.unfitCount > 0 && this.unfitCount === this.problems.length;
    return onlyUnfit ? new UnfitError(problems) : new InputError(problems);
  }

  /** Loads the plugin that the key at `path` names. `loaded` is its default export, or undefined after a fault. */
  async loadPlugin(
    path: Path,
    given: string,
  ): Promise<{ name: string; written: string; loaded: unknown; keys: unknown }> {
    const file = this.file(path, given);
    const name = basename(file.absolute, extname(file.absolute));
    if (isPython(given) && path[0] !== 'scheduler') {
      this.report(path, 'only a scheduler can be written in Python; this plugin must be a .ts, .js or .mjs file');
      return { name, written: file.written, loaded: undefined, keys: undefined };
    }
    const loading = this.plugins.get(file.written) ?? this.inputs.plugin(file);
    this.plugins.set(file.written, loading);
    const module = await this.attempt(path, loading);
    return { name, written: file.written, loaded: module?.main, keys: module?.keys };
  }

  /**
   * Reads the data file that a section's `file` key names. `keys` are those that affect the reading: sections that
   * agree in them share one reading.
   */
  async readFile<Declared extends Keys, Data>(
    section: Section<unknown>,
    keys: Declared,
    read: (file: string, options: ValuesOf<Declared> & { file: string }, notes: Notes) => Promise<Data>,
  ): Promise<Data | undefined> {
    const values = section.values as Mapping;
    if (typeof values.file !== 'string') return undefined;
    const path = [...section.path, 'file'];
    const { absolute, written } = this.file(path, values.file);
    section.written.file = written;
    const key = JSON.stringify([
      read.name,
      ...Object.keys(keys).map((name) => (name === 'file' ? written : values[name])),
    ]);
    const earlier = this.readings.get(key) as Promise<Reading<Data>> | undefined;
    const pending =
      earlier ??
      this.inputs.data(key, async () => {
        const notes: Notes = { warnings: [], summary: '' };
        return { data: await read(absolute, values as ValuesOf<Declared> & { file: string }, notes), ...notes };
      });
    this.readings.set(key, pending);
    const reading = await this.attempt(path, pending);
    for (const warning of reading?.warnings ?? []) this.warnings.add(`${written}: ${warning}`);
    if (reading && !earlier) this.fileSummaries.push(`${written}: ${reading.summary}`);
    return reading?.data;
  }

  list(path: Path, given: unknown): readonly unknown[] {
    if (Array.isArray(given)) return given;
    if (given !== undefined) this.report(path, `expected a list, each entry after a dash, found ${describe(given)}`);
    return [];
  }

  /**
   * Checks a mapping against `keys`. `nested` lists the further keys that it may have, which the caller reads. With
   * 'any', no key is reported as unknown: the list may depend on a key that has a fault.
   */
  section<const Declared extends Keys>(
    path: Path,
    input: unknown,
    keys: Declared,
    nested: readonly string[] | 'any' = [],
  ): Section<Declared> {
    const problemsBefore = this.problems.length;
    const given = isMapping(input) ? input : {};
    if (!isMapping(input)) this.report(path, `expected a mapping of keys to values, found ${describe(input)}`);
    const misspelt = nested === 'any' ? [] : this.reportUnknown(path, given, [...Object.keys(keys), ...nested]);

    const values: Mapping = {};
    const written: Mapping = {};
    const faulty: string[] = [];
    for (const [name, key] of Object.entries(keys)) {
      let reading = given[name] === undefined ? undefined : this.readKey([...path, name], key, given[name]);
      if (given[name] === undefined && key.required && isMapping(input) && !misspelt.includes(name)) {
        this.report(path, `the key "${name}" is missing`, 'key');
      }
      if (!reading && given[name] !== undefined) faulty.push(name);
      if (!reading && key.default !== undefined) reading = this.readDefault(name, key, values);
      if (reading) [values[name], written[name]] = [reading.value, reading.written];
    }
    const valid = this.problems.length === problemsBefore;
    // A later check is reported only if it cannot be a consequence of a fault found here. Unknown keys change no value,
    // so if they are the only faults, the keys that were given can still be checked.
    const onlyUnknownKeys = this.problems.length - problemsBefore === misspelt.length;
    const reject: Reject = (key, cause) => {
      const keyPath = typeof key === 'string' ? [key] : key;
      if (valid || (onlyUnknownKeys && given[keyPath[0]] !== undefined)) this.report([...path, ...keyPath], cause);
    };
    return { path, given, values: values as ValuesOf<Declared>, written, valid, faulty, reject };
  }

  /**
   * Returns whether a nested key is present. If it is not, reports that, unless it was already reported as misspelt.
   */
  require({ path, given }: Section<unknown>, name: string): boolean {
    if (given[name] !== undefined) return true;
    const misspelt = Object.keys(given).some((key) => nearestName(key, [name]));
    if (!misspelt) this.report(path, `the key "${name}" is missing`, 'key');
    return false;
  }

  private file(path: Path, given: string): NamedFile {
    const { baseDir } = this.source;
    const fromFlag = this.overrideOf(path) !== undefined;
    const absolute = resolve(fromFlag ? '.' : baseDir, given.replaceAll('\\', sep));
    this.filePaths.push(path);
    return { absolute, given, written: fromFlag && !isAbsolute(given) ? portablePath(baseDir, absolute) : given };
  }

  /** Waits for a file that the key at `path` names, and reports its bad input there. */
  private async attempt<Value>(path: Path, reading: Promise<Value>): Promise<Value | undefined> {
    try {
      return await reading;
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      this.report(path, error.message);
      return undefined;
    }
  }

  /** Returns, for each unknown key, the one that was probably meant. */
  private reportUnknown(path: Path, given: Mapping, known: readonly string[]): string[] {
    const unknown = Object.keys(given).filter((name) => !known.includes(name) && given[name] !== undefined);
    for (const name of unknown) this.report([...path, name], unknownName('key', name, known), 'key');
    return unknown.map((name) => nearestName(name, known) ?? '');
  }

  private readKey(path: Path, key: Key, given: unknown): { value: unknown; written: unknown } | undefined {
    if (key.type === 'group') {
      const { values, written, valid } = this.section(path, given, key.keys);
      return valid ? { value: values, written } : undefined;
    }
    if (key.type === 'list') return this.readList(path, key, given);
    const reading = readValue(String(path.at(-1)), key, given);
    if (!('cause' in reading)) return reading;
    this.report(path, reading.cause);
    return undefined;
  }

  private readList(
    path: Path,
    key: Key & { type: 'list' },
    given: unknown,
  ): { value: unknown; written: unknown } | undefined {
    if (key.or && !Array.isArray(given))
      return this.readKey(path, { type: 'choice', of: key.or, about: key.about }, given);
    if (Array.isArray(given) && given.length === 0) this.report(path, 'this list is empty; leave the key out instead');
    const names = Object.keys(key.keys);
    const entries = this.list(path, given).map((entry, index) => {
      const inOrder = Array.isArray(entry) && entry.length <= names.length;
      const mapping = inOrder ? Object.fromEntries(entry.map((value, place) => [names[place], value])) : entry;
      return this.section([...path, index], mapping, key.keys);
    });
    if (entries.length === 0 || !entries.every((entry) => entry.valid)) return undefined;
    return { value: entries.map((entry) => entry.values), written: entries.map((entry) => entry.written) };
  }

  private readDefault(name: string, key: Key, values: Mapping): { value: unknown; written: unknown } | undefined {
    if (typeof key.default !== 'object') return this.readKey([name], key, key.default);
    const value = key.default.from(values);
    return {
      value,
      written: typeof value === 'number' && isDimension(key.type) ? writeQuantity(value, key.type) : value,
    };
  }

  private overrideOf(path: Path): Override | undefined {
    const covers = ({ path: set }: Override): boolean => set.every((part, index) => part === path[index]);
    // A flag that created mappings on the way to its own key is also blamed for faults in those mappings.
    const made = ({ path: set, madeFrom }: Override): boolean =>
      path.length > madeFrom && path.every((part, index) => part === set[index]);
    return this.overrides.findLast((override) => covers(override) || made(override));
  }

  /** The dotted path as `--set` takes it, with list entries by name. */
  private describePath(path: Path): string {
    let node = this.source.data;
    const names = path.map((part) => {
      node = isMapping(node) || Array.isArray(node) ? (node as Mapping)[part] : undefined;
      return (typeof part === 'number' && entryName(node)) || part;
    });
    return names.join('.');
  }
}
