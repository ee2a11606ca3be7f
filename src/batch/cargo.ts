/** The data files and plugins of a sweep, read once as it is planned. Its runs read nothing from a disk. */

import { type Bundle, bundlePlugin } from '../files/bundle.ts';
import type { Inputs, Reading } from '../files/inputs.ts';
import { loadBundle } from '../files/module.ts';
import type { NamedFile } from '../files/named-file.ts';
import { InputError } from '../input-error.ts';
import { fingerprint, pack, unpack } from './parcel.ts';

/** For each input that a scenario uses, the fingerprint of its parcel. */
export type Waybill = Record<string, string>;
/** By fingerprint. */
export type Parcels = ReadonlyMap<string, Uint8Array>;

const PLUGIN = 'plugin ';
const pluginKey = ({ written }: NamedFile): string => PLUGIN + written;

/** The fingerprints of the plugins among its inputs. */
export function pluginsOn(waybill: Waybill): string[] {
  return Object.entries(waybill).flatMap(([key, print]) => (key.startsWith(PLUGIN) ? print : []));
}

export class Cargo {
  readonly parcels = new Map<string, Uint8Array>();
  private readonly stowed = new Map<string, Promise<[fingerprint: string, value: unknown]>>();
  private readonly leavesMachine: boolean;

  constructor(leavesMachine: boolean) {
    this.leavesMachine = leavesMachine;
  }

  /** Inputs that read from the disk, and enter in `waybill` what was asked of them. */
  inputsFor(waybill: Waybill): Inputs {
    const take = async (key: string, stow: () => Promise<[string, unknown]>): Promise<unknown> => {
      const stowed = this.stowed.get(key) ?? stow();
      this.stowed.set(key, stowed);
      const [print, value] = await stowed;
      waybill[key] = print;
      return value;
    };
    return {
      data: <Data>(key: string, read: () => Promise<Reading<Data>>) =>
        take(key, () => this.stowData(read)) as Promise<Reading<Data>>,
      plugin: (file) => take(pluginKey(file), () => this.stowPlugin(file)),
    };
  }

  private async stowData(read: () => Promise<Reading>): Promise<[string, Reading]> {
    const parcel = pack(await read());
    const print = fingerprint(parcel);
    this.parcels.set(print, parcel);
    return [print, unpack(parcel)];
  }

  /** It goes by its standalone bundle wherever it runs, as that one changes with the packages that it imports. */
  private async stowPlugin(file: NamedFile): Promise<[string, unknown]> {
    const bundle = await bundlePlugin(file, this.leavesMachine);
    const standalone = this.leavesMachine ? bundle : await bundlePlugin(file, true).catch(() => bundle);
    const print = fingerprint(standalone.code, standalone.map);
    this.parcels.set(print, pack(bundle));
    return [print, await loadBundle(bundle, file)];
  }
}

export function carriedInputs(waybill: Waybill, parcels: Parcels, allowPlugins: boolean): Inputs {
  const open = <Data>(key: string): Data => {
    const parcel = parcels.get(waybill[key]);
    if (parcel) return unpack(parcel);
    throw new InputError({ source: '', cause: 'the job does not carry this file, and a worker reads none of its own' });
  };
  return {
    data: async (key) => open(key),
    async plugin(file) {
      if (allowPlugins) return loadBundle(open<Bundle>(pluginKey(file)), file);
      throw new InputError({ source: '', cause: 'this worker runs no plugin code; start it with --allow-plugins' });
    },
  };
}
