/**
 * All that a program can rely on: the declarations that the entry points reach, the command's flags, and the scenario's
 * keys. Additions are fine, and any other change breaks users. `npm run api` records the new state.
 */

import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, it } from 'vitest';
import { damasim, root } from '../support/helpers.ts';

/** A file of declarations: its own by name, where its other names come from, and which names it exports. */
function readDeclarations(file) {
  const text = readFileSync(file, 'utf8')
    .replace(/\/\*\*.*?\*\/\s*/gs, '')
    .replace(/^ +(private |protected |#).*\n/gm, '');
  const [own, imported, exported] = [new Map(), new Map(), []];
  for (const statement of text.split(/^(?=[a-z])/m)) {
    const [, verb, names, from] = /^(import|export) (?:type )?\{(.*?)\} from '(\..*)\.ts'/s.exec(statement) ?? [];
    for (const name of names?.match(/\w+(?=\s*(,|$))/g) ?? []) {
      imported.set(name, join(dirname(file), `${from}.d.ts`));
      if (verb === 'export') exported.push(name);
    }
    const [, name] =
      /^(?:export )?(?:declare )?(?:abstract )?(?:class|interface|type|function|const) (\w+)/.exec(statement) ?? [];
    if (name) own.set(name, statement.replace(/^(export )?(declare )?/, '').trim());
    if (name && statement.startsWith('export')) exported.push(name);
  }
  return { own, imported, exported };
}

function describeEntry(entry) {
  const found = new Set();
  const reach = (file, name) => {
    const { own, imported } = readDeclarations(file);
    if (imported.has(name)) reach(imported.get(name), name);
    const declaration = own.get(name);
    if (!declaration || found.has(declaration)) return;
    found.add(declaration);
    for (const word of new Set(declaration.match(/\b[A-Z]\w+|(?<=typeof )\w+/g)))
      if (own.has(word) || imported.has(word)) reach(file, word);
  };
  const file = join(root, 'dist', entry);
  const { exported } = readDeclarations(file);
  for (const name of exported) reach(file, name);
  return `${[`exports ${exported.sort().join(', ')}`, ...[...found].sort()].join('\n\n')}\n`;
}

it.each([
  ['damasim', 'src/index.d.ts'],
  ['link', 'sim/link.d.ts'],
  ['decomposition', 'protocols/decomposition/index.d.ts'],
])('the declarations of %s', async (name, entry) => {
  await expect(describeEntry(entry)).toMatchFileSnapshot(`../api/${name}.txt`);
});

it('the commands and their flags', async () => {
  const listed = (...args) => damasim(root, ...args, '--help').stdout.match(/(?<=^ {2})\S.*?(?= {2}|$)/gm);
  const commands = listed().filter((line) => !/^(-|help)/.test(line));
  const lines = commands.map((command) =>
    [command, ...listed(command.split(' ')[0]).filter((line) => line.startsWith('--'))].join('\n  '),
  );
  await expect(`${lines.join('\n')}\n`).toMatchFileSnapshot('../api/commands.txt');
});

it("the scenario's keys, with their defaults and choices", async () => {
  const lines = new Set();
  const walk = (schema, path) => {
    if (schema.default !== undefined || schema.description)
      lines.add(`${path}${schema.default === undefined ? '' : ` = ${schema.default}`}`);
    if (schema.enum) lines.add(`${path}: ${schema.enum.join(' | ')}`);
    for (const [name, inner] of Object.entries({ ...schema.properties, ...schema.definitions }))
      walk(inner, `${path}.${name}`);
    if (schema.then)
      walk(schema.then, `${path}(${/"enum":\["(.*?)"/.exec(JSON.stringify(schema.if))?.[1] ?? 'plugin'})`);
    for (const inner of [schema.items ?? [], schema.anyOf ?? [], schema.allOf ?? []].flat()) walk(inner, path);
  };
  walk(JSON.parse(readFileSync(join(root, 'dist/scenario.schema.json'), 'utf8')), '');
  await expect(`${[...lines].join('\n')}\n`).toMatchFileSnapshot('../api/scenario.txt');
});
