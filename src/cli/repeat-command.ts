import { stringify } from 'yaml';
import type { Run } from '../batch/plan.ts';

/** The command, as a POSIX shell takes it, that repeats one run of a sweep or a contest on this scenario file. */
export function repeatCommand(file: string, run: Run): string {
  const quote = (word: string): string => (/^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`);
  const changes = [...run.changes, { path: 'replication', value: run.job.scenario.replication }];
  const flags = changes.flatMap(({ path, value }) => {
    if (path === 'scheduler' && typeof value === 'string') return ['--scheduler', value];
    return ['--set', `${path}=${stringify(value, { collectionStyle: 'flow', lineWidth: 0 }).trim()}`];
  });
  return ['damasim', 'run', file, ...flags].map(quote).join(' ');
}
