import {
  type Alias,
  isAlias,
  isMap,
  isNode,
  isScalar,
  isSeq,
  Lexer,
  LineCounter,
  type Node,
  type Pair,
  Parser,
  parseDocument,
} from 'yaml';
import { readText } from '../files/text.ts';
import { causeOf, InputError } from '../input-error.ts';
import { dirname, resolve } from '../platform.ts';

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

const MAX_SCENARIO_BYTES = 10e6;

/** Far more than any scenario needs, and far less than the parser's stack can take. */
const MAX_DEPTH = 200;
const TOO_DEEP = `lists and mappings are nested more than ${MAX_DEPTH} deep here; look for brackets or dashes that repeat`;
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

/**
 * Finds the node that each alias stands for. Refuses a document that is too deep, or too large once its aliases are
 * expanded.
 */
function followAliases(
  root: unknown,
  textLength: number,
  fail: (node: Node, cause: string) => never,
): Map<Alias, Node> {
  const targets = new Map<Alias, Node>();
  const anchors = new Map<string, Node>();
  const lengths = new Map<Node, number>();
  const heights = new Map<Node, number>();
  let expandedLength = textLength;
  /** Returns how many levels the node has. */
  const walk = (node: unknown, depth: number): number => {
    if (isAlias(node)) {
      const target = anchors.get(node.source) ?? fail(node, `no anchor &${node.source} comes before this alias`);
      expandedLength += lengths.get(target) ?? fail(node, 'this alias is inside its own anchor');
      if (expandedLength > MAX_SCENARIO_BYTES)
        fail(node, 'with its aliases expanded, the scenario is above the limit of 10 MB');
      targets.set(node, target);
      // The library would search the whole document again for each alias.
      node.resolve = () => target as Exclude<Node, Alias>;
      const height = heights.get(target) ?? 0;
      return depth + height > MAX_DEPTH ? fail(node, TOO_DEEP) : height;
    }
    if (!isNode(node)) return 0;
    if (depth > MAX_DEPTH) fail(node, TOO_DEEP);
    const before = expandedLength;
    if (node.anchor) anchors.set(node.anchor, node);
    const children = isSeq(node) ? node.items : isMap(node) ? node.items.flatMap(({ key, value }) => [key, value]) : [];
    const height = children.reduce<number>((most, child) => Math.max(most, 1 + walk(child, depth + 1)), 0);
    if (node.anchor && node.range) lengths.set(node, node.range[1] - node.range[0] + expandedLength - before);
    if (node.anchor) heights.set(node, height);
    return height;
  };
  walk(root, 0);
  return targets;
}

function findNode(root: unknown, targets: ReadonlyMap<Alias, Node>, path: Path, at: 'key' | 'value'): unknown {
  const follow = (node: unknown): unknown => (isAlias(node) ? targets.get(node) : node);
  const findPair = (node: unknown, name: string): Pair | undefined => {
    if (isSeq(node)) return node.items.map((item) => findPair(follow(item), name)).find(Boolean);
    if (!isMap(node)) return undefined;
    const named = (wanted: string): Pair | undefined =>
      node.items.find(({ key }) => isScalar(key) && key.source === wanted);
    return named(name) ?? findPair(follow(named('<<')?.value), name);
  };
  let node = root;
  let key = root;
  for (const part of path) {
    const parent = follow(node);
    const item = isSeq(parent) && typeof part === 'number' ? parent.items[part] : undefined;
    const pair = item ? { key: item, value: item } : isMap(parent) && findPair(parent, String(part));
    // `scheduler: x` stands for `scheduler: { use: x }`.
    if (!pair) return isScalar(parent) ? parent : key;
    key = pair.key;
    node = pair.value ?? key;
  }
  return at === 'key' ? key : node;
}

const PARSING = { merge: true, prettyErrors: false, logLevel: 'error' } as const;

/**
 * The offset at which the text first nests too deeply. `parseDocument` recurses and would overflow the stack, so this
 * is checked first, from the low-level parser's stack of open nodes.
 */
function findTooDeep(text: string): number | undefined {
  const parser = new Parser();
  for (const token of new Lexer().lex(text)) {
    for (const _ of parser.next(token));
    if (parser.stack.length > 2 * MAX_DEPTH) return parser.stack[MAX_DEPTH + 1].offset;
  }
  return undefined;
}

/**
 * YAML forbids tabs in indentation. They are replaced with spaces if all the usual tab widths that give valid YAML give
 * the same document.
 */
function untab(text: string): string {
  if (!/^[ -]*\t/m.test(text)) return text;
  const readings = [2, 4, 8].flatMap((width) => {
    const spaced = text.replace(/^[ \t-]*\t/gm, (indent) =>
      indent.split('\t').reduce((left, part) => left.padEnd(width * (Math.floor(left.length / width) + 1)) + part),
    );
    const document = parseDocument(spaced, PARSING);
    return document.errors.length > 0 ? [] : { spaced, shape: document.toString({ verifyAliasOrder: false }) };
  });
  return readings.length > 0 && readings.every(({ shape }) => shape === readings[0].shape) ? readings[0].spaced : text;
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
