import type { NamedFile } from './named-file.ts';
import type { PluginModule } from './plugins/module.ts';
import { loadPlugin, readPlugin } from './plugins/plugin.ts';

/** What a reader reports of a file: warnings about what it guessed or left out, and a one-line summary. */
export interface Notes {
  readonly warnings: string[];
  summary: string;
}

export interface Reading<Data = unknown> extends Readonly<Notes> {
  readonly data: Data;
}

/** Where a scenario's data files and plugins come from. Nothing else reads a file that a scenario names. */
export interface Inputs {
  /**
   * `key` identifies the file together with the options that it is read with. `read` reads it from the disk, if that is
   * needed.
   */
  data<Data>(key: string, read: () => Promise<Reading<Data>>): Promise<Reading<Data>>;
  plugin(file: NamedFile): Promise<PluginModule>;
}

export const diskInputs: Inputs = {
  data: (_, read) => read(),
  plugin: async (file) => loadPlugin(await readPlugin(file), file),
};
