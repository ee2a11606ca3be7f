import { formatCount, listOf } from '../../sim/kernel/format.ts';
import type { Notes } from './inputs.ts';

/** The records of a file that were left out, counted by reason. */
export class SkippedRecords {
  private readonly counts = new Map<string, number>();

  count(reason: string): void {
    this.counts.set(reason, (this.counts.get(reason) ?? 0) + 1);
  }

  /** "3 not IP and 1 with no time", or '' if there are none but for the reasons that `expected` names. */
  describe(...expected: string[]): string {
    const unexpected = [...this.counts].filter(([reason]) => !expected.includes(reason));
    return listOf(unexpected.map(([reason, count]) => `${formatCount(count)} ${reason}`));
  }

  /** Adds them all to the summary, and warns of those that are not `expected`. */
  report(notes: Notes, ...expected: string[]): void {
    const [all, unexpected] = [this.describe(), this.describe(...expected)];
    if (all) notes.summary += `; skipped ${all}`;
    if (unexpected) notes.warnings.push(`skipped records: ${unexpected}.`);
  }
}
