/** What the yaml package leaves to its caller: limits on depth and size, tabs, and finding the node at a path. */

import {
  type Alias,
  isAlias,
  isMap,
  isNode,
  isScalar,
  isSeq,
  Lexer,
  type Node,
  type Pair,
  Parser,
  parseDocument,
} from 'yaml';

export const MAX_SCENARIO_BYTES = 10e6;

/** Far more than any scenario needs, and far less than the parser's stack can take. */
const MAX_DEPTH = 200;
export const TOO_DEEP = `lists and mappings are nested more than ${MAX_DEPTH} deep here; look for brackets or dashes that repeat`;

/**
 * Finds the node that each alias stands for. Refuses a document that is too deep, or too large once its aliases are
 * expanded.
 */
export function followAliases(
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

export function findNode(
  root: unknown,
  targets: ReadonlyMap<Alias, Node>,
  path: readonly (string | number)[],
  at: 'key' | 'value',
): unknown {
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

export const PARSING = { merge: true, prettyErrors: false, logLevel: 'error' } as const;

/**
 * The offset at which the text first nests too deeply. `parseDocument` recurses and would overflow the stack, so this
 * is checked first, from the low-level parser's stack of open nodes.
 */
export function findTooDeep(text: string): number | undefined {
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
export function untab(text: string): string {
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
