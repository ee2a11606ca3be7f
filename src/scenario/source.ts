/** A scenario before any check, from a file or from a program, and the places of its keys for error messages. */

import { isNode, LineCounter, parseDocument } from 'yaml';
import { readText } from '../files/text.ts';
import { causeOf, InputError } from '../input-error.ts';
import { dirname, resolve } from '../platform.ts';
import { findNode, findTooDeep, followAliases, MAX_SCENARIO_BYTES, PARSING, TOO_DEEP, untab } from './yaml-document.ts';

export type Path = readonly (string | number)[];
export type Mapping = Record<string, unknown>;

interface Place {
  readonly line: number;
  readonly column: number;
}

/** A scenario as given, before any check. */
export interface Source {
  readonly name: string;
  /** What the paths in it are relative to. */
  readonly baseDir: string;
  readonly data: unknown;
  /** Where a key or its value is written in the file. For one that is absent, the place of the nearest key above it. */
  locate(path: Path, at: 'key' | 'value'): Place | undefined;
}

const FENCE = /^[ \t]*(```|~~~)[`~]*[ \t]*[\w{}.-]*[ \t]*$/m;

const PLAINER_CAUSES: Readonly<Record<string, string>> = {
  MULTIPLE_DOCS: 'a scenario is one YAML document; remove this "---" or what follows it',
  TAB_AS_INDENT: 'this line is indented with a tab, and its width is not clear; use spaces',
  DUPLICATE_KEY: 'this key is given twice',
  BLOCK_AS_IMPLICIT_KEY: 'a key cannot start here; check the indentation of this line and the next, and the colons',
};

export function isMapping(value: unknown): value is Mapping {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** Reads a YAML or JSON file. */
export async function readSource(file: string): Promise<Source> {
  // Text pasted from a page or a paper has no-break spaces where YAML needs plain ones.
  const written = (await readText(file, MAX_SCENARIO_BYTES)).replace(/\r\n?/g, '\n').replaceAll('\u00a0', ' ');
  const refuseAt = (offset: number, cause: string): never => {
    const lines = written.slice(0, offset).split('\n');
    throw new InputError({ source: file, line: lines.length, column: lines[lines.length - 1].length + 1, cause });
  };
  const tooDeepAt = findTooDeep(written.replaceAll('\t', ' '));
  if (tooDeepAt !== undefined) refuseAt(tooDeepAt, TOO_DEEP);
  const text = untab(written);
  const lineCounter = new LineCounter();
  const placeOf = (offset: number): Place => {
    const { line, col } = lineCounter.linePos(offset);
    return { line: Math.max(1, line), column: Math.max(1, col) };
  };
  const document = parseDocument(text, { ...PARSING, lineCounter });
  if (document.errors.length > 0) {
    const fence = FENCE.exec(written);
    if (fence)
      refuseAt(
        fence.index,
        `this ${fence[1]} is a Markdown fence, and no part of the scenario; keep only the lines between the fences`,
      );
    // One syntax error sets off more on its line, so only the first of each line is reported.
    const firstOfLine = new Map(document.errors.toReversed().map((error) => [placeOf(error.pos[0]).line, error]));
    const errors = [...firstOfLine.values()].sort((a, b) => a.pos[0] - b.pos[0]);
    throw new InputError(
      errors.map(({ pos, code, message }) => ({
        source: file,
        ...placeOf(pos[0]),
        cause: PLAINER_CAUSES[code] ?? message,
      })),
    );
  }
  const targets = followAliases(document.contents, text.length, (node, cause) => {
    throw new InputError({ source: file, ...placeOf(node.range?.[0] ?? 0), cause });
  });

  let data: unknown;
  try {
    data = document.toJS({ maxAliasCount: -1 });
  } catch (error) {
    throw new InputError({ source: file, cause: causeOf(error) });
  }
  if (data === null)
    throw new InputError({ source: file, cause: 'the file is empty; `damasim init` writes an example' });
  return {
    name: file,
    baseDir: resolve(dirname(file)),
    data,
    locate(path, at) {
      const node = findNode(document.contents, targets, path, at);
      return placeOf((isNode(node) && node.range?.[0]) || 0);
    },
  };
}

/** A scenario that a program built. */
export function objectSource(data: unknown, baseDir: string): Source {
  return { name: 'scenario', baseDir: resolve(baseDir), data, locate: () => undefined };
}
