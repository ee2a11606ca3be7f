import { messageOf } from '../sim/kernel/plugin-guard.ts';

/** One fault in what the user gave. */
export interface Problem {
  /** A file, or the flag that the value came from. */
  readonly source: string;
  readonly line?: number;
  readonly column?: number;
  /** The dotted path of a scenario key. */
  readonly path?: string;
  readonly cause: string;
}

const MOST_SHOWN = 50;

function describeProblem({ source, line, column, path, cause }: Problem): string {
  const place = [source, line, column].filter((part) => part !== undefined).join(':');
  return [place, path, cause].filter(Boolean).join(': ');
}

/** Bad input: a scenario, a file that it names, or a flag. It lists every fault found. */
export class InputError extends Error {
  override readonly name = 'InputError';
  readonly problems: readonly Problem[];

  constructor(...problems: (Problem | readonly Problem[])[]) {
    const all = problems.flat();
    const more = all.length > MOST_SHOWN ? [`... and ${all.length - MOST_SHOWN} more`] : [];
    super([...all.slice(0, MOST_SHOWN).map(describeProblem), ...more].join('\n'));
    this.problems = all;
  }
}

/** A scenario whose only fault is that its reservations do not fit. A sweep or a search goes on past it. @internal */
export class UnfitError extends InputError {}

const SYSTEM_CAUSES: Readonly<Record<string, string>> = {
  ENOENT: 'no such file',
  EISDIR: 'this is a folder, not a file',
  ENOTDIR: 'a part of this path is not a folder',
  EEXIST: 'a file of this name is in the way',
  EACCES: 'permission denied',
  EPERM: 'permission denied',
  EROFS: 'the file system is read-only',
  ENOSPC: 'the disk is full',
  EDQUOT: 'the disk quota is used up',
  EFBIG: 'the file is larger than the system allows',
};

export function errorCode(error: unknown): string | undefined {
  return error instanceof Error && 'code' in error ? String(error.code) : undefined;
}

/** What went wrong, in words that need no stack. */
export function causeOf(error: unknown): string {
  return SYSTEM_CAUSES[errorCode(error) ?? ''] ?? messageOf(error);
}
