import type { SingleBar } from 'cli-progress';

/** A run shorter than this shows nothing. */
const QUIET_MS = 700;

interface Progress {
  update(share: number): void;
  stop(): void;
}

/**
 * A progress bar on standard error, if that is a terminal. It counts `runs`, or without them shows a percentage. It is
 * drawn from `update`, since no timer fires during a run.
 */
export async function createProgress(runs?: number): Promise<Progress | undefined> {
  if (!process.stderr.isTTY) return undefined;
  const { SingleBar } = await import('cli-progress');
  const startMs = performance.now();
  let bar: SingleBar | undefined;
  const total = runs ?? 1;
  return {
    update(share) {
      const elapsedMs = performance.now() - startMs;
      const left = { left: formatLeft((elapsedMs * (1 - share)) / share), done: Math.round(share * total) };
      if (!bar && elapsedMs > QUIET_MS) {
        const format = `{bar} ${runs ? `{done} of ${runs} runs` : '{percentage}%'}  {left} left`;
        // Line wrapping is left alone, so that Ctrl-C needs no handler to restore the terminal.
        bar = new SingleBar({ format, clearOnComplete: true, linewrap: true, gracefulExit: false });
        bar.start(1, share, left);
      }
      bar?.update(share, left);
    },
    stop: () => bar?.stop(),
  };
}

function formatLeft(timeMs: number): string {
  const seconds = Math.ceil(timeMs / 1000);
  if (!Number.isFinite(seconds)) return 'unknown time';
  return seconds < 100
    ? `${seconds} s`
    : seconds < 6000
      ? `${Math.round(seconds / 60)} min`
      : `${(seconds / 3600).toFixed(1)} h`;
}
