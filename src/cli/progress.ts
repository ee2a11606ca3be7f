import type { SingleBar } from 'cli-progress';

/** A run shorter than this shows nothing. */
const QUIET_MS = 700;

export interface Progress {
  update(share: number): void;
  stop(): void;
}

/** A bar on standard error, if that is a terminal. It is drawn from `update`, since a run never yields to timers. */
export async function createProgress(): Promise<Progress | undefined> {
  if (!process.stderr.isTTY) return undefined;
  const { SingleBar } = await import('cli-progress');
  const startMs = performance.now();
  let bar: SingleBar | undefined;
  return {
    update(share) {
      if (!bar && performance.now() - startMs > QUIET_MS) {
        // Line wrapping is left alone, so that Ctrl-C needs no handler to restore the terminal.
        const format = '{bar} {percentage}%  {eta_formatted} left';
        bar = new SingleBar({ format, clearOnComplete: true, linewrap: true, gracefulExit: false, etaBuffer: 200 });
        bar.start(1, share);
      }
      bar?.update(share);
    },
    stop: () => bar?.stop(),
  };
}
