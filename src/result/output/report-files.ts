/** Writes report.html, and each of its plots as an SVG file. This module does no drawing, so that it loads quickly. */

import { join } from 'node:path';
import { beginsWith, namesIn, openFolder, refuseForeign, replaceOwn } from './own-files.ts';
import { BANNER, type Report } from './report.ts';

export const REPORT_FILE = 'report.html';
const HTML_SIGNATURE = /^<!doctype html>\n<!-- Written by damasim/;
const SVG_SIGNATURE = /^<!-- Written by damasim/;
/** Every plot's name begins with its number, so the names that a report may take are known before it is drawn. */
const PLOT_NAME = /^\d{2,}-[\w.-]+\.svg$/;

async function plotFiles(dir: string): Promise<string[]> {
  return (await namesIn(join(dir, 'plots')))
    .filter((name) => PLOT_NAME.test(name))
    .map((name) => join(dir, 'plots', name));
}

export async function refuseForeignReport(dir: string): Promise<void> {
  await refuseForeign(join(dir, REPORT_FILE), HTML_SIGNATURE);
  for (const file of await plotFiles(dir)) await refuseForeign(file, SVG_SIGNATURE);
}

/** Replaces the folder's report. With no `report`, only removes the old one. */
export async function writeReport(dir: string, report: Report | undefined): Promise<void> {
  const plotsDir = join(dir, 'plots');
  for (const file of await plotFiles(dir)) {
    if (await beginsWith(file, SVG_SIGNATURE)) await replaceOwn(file, SVG_SIGNATURE, undefined);
  }
  if (report?.plots.size) await openFolder(plotsDir);
  for (const [name, svg] of report?.plots ?? []) await replaceOwn(join(plotsDir, name), SVG_SIGNATURE, [BANNER, svg]);
  await replaceOwn(join(dir, REPORT_FILE), HTML_SIGNATURE, report && [report.html]);
}
