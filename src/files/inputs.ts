import type { PluginModule } from './module.ts';
import type { NamedFile } from './named-file.ts';
import { loadPlugin, readPlugin } from './plugin.ts';

/** What a reader has to say of a file: its guesses and omissions, and a line on what it found. */
export interface Notes {
  readonly warnings: string[];
  summary: string;
}

export interface Reading<Data = unknown> extends Readonly<Notes> {
  readonly data: Data;
}

/** Where a scenario's data files and plugins come from. Nothing else reads a file that a scenario names. */
export interface Inputs {
  /** `key` names the file and the way in which `read` takes it from the disk. */
  data<Data>(key: string, read: () => Promise<Reading<Data>>): Promise<Reading<Data>>;
  plugin(file: NamedFile): Promise<PluginModule>;
}

export const diskInputs: Inputs = {
  data: (_, read) => read(),
  plugin: async (file) => loadPlugin(await readPlugin(file), file),
};
