/** The data files and plugins of a sweep, read once as it is planned. Its runs read nothing from a disk. */

import type { Inputs, Reading } from '../files/inputs.ts';
import type { NamedFile } from '../files/named-file.ts';
import { bundlePlugin } from '../files/plugins/bundle.ts';
import type { PluginModule } from '../files/plugins/module.ts';
import { loadPlugin, type PluginBundle, readPlugin } from '../files/plugins/plugin.ts';
import { InputError } from '../input-error.ts';
import { fingerprint, pack, unpack } from './packing.ts';

/** For each file that a scenario uses, the fingerprint of its packed contents. */
export type Manifest = Record<string, string>;
/** By fingerprint. */
export type PackedInputs = ReadonlyMap<string, Uint8Array>;

const PLUGIN = 'plugin ';
const pluginKey = ({ written }: NamedFile): string => PLUGIN + written;

/** The fingerprints of the plugins among its inputs. */
export function pluginsOn(manifest: Manifest): string[] {
  return Object.entries(manifest).flatMap(([key, inputId]) => (key.startsWith(PLUGIN) ? inputId : []));
}

export class InputStore {
  readonly packedInputs = new Map<string, Uint8Array>();
  private readonly stored = new Map<string, Promise<[fingerprint: string, value: unknown]>>();
  private readonly leavesMachine: boolean;

  constructor(leavesMachine: boolean) {
    this.leavesMachine = leavesMachine;
  }

  /** Inputs that read from the disk, and enter in `manifest` what was asked of them. */
  inputsFor(manifest: Manifest): Inputs {
    const take = async (key: string, store: () => Promise<[string, unknown]>): Promise<unknown> => {
      const stored = this.stored.get(key) ?? store();
      this.stored.set(key, stored);
      const [inputId, value] = await stored;
      manifest[key] = inputId;
      return value;
    };
    return {
      data: <Data>(key: string, read: () => Promise<Reading<Data>>) =>
        take(key, () => this.storeData(read)) as Promise<Reading<Data>>,
      plugin: (file) => take(pluginKey(file), () => this.storePlugin(file)) as Promise<PluginModule>,
    };
  }

  private async storeData(read: () => Promise<Reading>): Promise<[string, Reading]> {
    const packed = pack(await read());
    const inputId = fingerprint(packed);
    this.packedInputs.set(inputId, packed);
    return [inputId, unpack(packed)];
  }

  /**
   * A plugin's fingerprint is always that of its standalone bundle, even on threads, so that it changes when a package
   * that the plugin imports does.
   */
  private async storePlugin(file: NamedFile): Promise<[string, unknown]> {
    const bundle = await readPlugin(file, this.leavesMachine);
    const leavesPackagesOut = 'code' in bundle && !this.leavesMachine;
    const standalone = leavesPackagesOut ? await bundlePlugin(file, true).catch(() => bundle) : bundle;
    const inputId = fingerprint(JSON.stringify(standalone));
    this.packedInputs.set(inputId, pack(bundle));
    return [inputId, await loadPlugin(bundle, file)];
  }
}

/** The inputs of one job, on a thread or a worker. They come from the packed files alone, and never from the disk. */
export function carriedInputs(manifest: Manifest, packedInputs: PackedInputs, allowPlugins: boolean): Inputs {
  const open = <Data>(key: string): Data => {
    const packed = packedInputs.get(manifest[key]);
    if (packed) return unpack(packed);
    throw new InputError({ source: '', cause: 'the job does not carry this file, and a worker reads none of its own' });
  };
  return {
    data: async (key) => open(key),
    async plugin(file) {
      if (allowPlugins) return loadPlugin(open<PluginBundle>(pluginKey(file)), file);
      throw new InputError({ source: '', cause: 'this worker runs no plugin code; start it with --allow-plugins' });
    },
  };
}
