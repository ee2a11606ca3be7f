/** A report as text. Only report-files.ts touches the disk, so a browser can make one too. */

export const BANNER = '<!-- Written by damasim, which replaces it. -->\n';

export interface Report {
  readonly html: string;
  /** By the name of the file. */
  readonly plots: ReadonlyMap<string, string>;
}
