/** The traces, captures and other files that were dropped on the page. They stay in this browser, and outlast a reload. */

import { del, entries, set } from 'idb-keyval';
import { formatSize } from '../../sim/kernel/format.ts';
import { byId, element } from './dom.ts';

const PREFIX = 'damasim.file.';

export class DataFiles {
  readonly byName = new Map<string, Blob>();
  /** Rises at each change, so that a worker knows when to read the files again. */
  version = 0;
  /** Settles once the files of an earlier visit are back. */
  readonly restored: Promise<void>;
  private readonly onChange: () => void;
  private readonly onUse: (name: string) => void;

  constructor(onChange: () => void, onUse: (name: string) => void) {
    this.onChange = onChange;
    this.onUse = onUse;
    this.restored = this.restore().catch(() => undefined);
  }

  /** Makes the file available to runs. Returns whether the browser could also store it for later visits. */
  async add(file: File): Promise<boolean> {
    // A copy, since a File cannot be read once the one on the disk has changed.
    const content = new Blob([await file.arrayBuffer()]);
    const stored = await (async () => set(PREFIX + file.name, content))().then(
      () => true,
      () => false,
    );
    this.byName.set(file.name, content);
    this.show();
    return stored;
  }

  private async restore(): Promise<void> {
    for (const [key, content] of await entries<IDBValidKey, Blob>()) {
      if (String(key).startsWith(PREFIX)) this.byName.set(String(key).slice(PREFIX.length), content);
    }
    this.show();
  }

  private async remove(name: string): Promise<void> {
    this.byName.delete(name);
    this.show();
    await del(PREFIX + name);
  }

  private show(): void {
    this.version++;
    const items = Array.from(this.byName, ([name, { size }]) =>
      element(
        'li',
        {},
        element('code', {}, name),
        ` ${formatSize(size)} `,
        element('button', { onclick: () => this.onUse(name) }, 'Add a terminal that plays it'),
        ' ',
        element('button', { onclick: () => this.remove(name) }, 'Remove'),
      ),
    );
    byId('files').replaceChildren(...items);
    this.onChange();
  }
}
