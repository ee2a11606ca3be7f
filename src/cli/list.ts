import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'yaml';
import { protocols } from '../../protocols/index.ts';
import { schedulers } from '../../protocols/schedulers/index.ts';
import type { Key, Keys } from '../../sim/keys.ts';
import type { Protocol } from '../../sim/protocol.ts';
import { modesOf } from '../scenario/link.ts';
import { trafficTypes } from '../scenario/traffic.ts';
import { exampleNames, examplesDir } from './examples.ts';
import { alignColumns, print } from './output.ts';

const indent = (lines: readonly string[]): string[] => lines.map((line) => `  ${line}`);

function describeKey(name: string, key: Key): string[] {
  const choices = key.type === 'choice' ? ` One of ${key.of.join(', ')}.` : '';
  if (typeof key.default === 'object') return [name, '', `${key.about} Without it, ${key.default.about}.`];
  return [name, String(key.default ?? (key.required ? '(required)' : '')), key.about + choices];
}

function keyLines(keys: Keys = {}): string[] {
  const rows = Object.entries(keys).flatMap(([name, key]) =>
    key.type === 'group'
      ? Object.entries(key.keys).map(([inner, innerKey]) => describeKey(`${name}.${inner}`, innerKey))
      : [describeKey(name, key)],
  );
  return indent(alignColumns(rows, Infinity));
}

function entryLines({ name, about, keys }: { name: string; about: string; keys?: Keys }): string[] {
  return [`${name}: ${about}`, ...keyLines(keys)];
}

function protocolLines(protocol: Protocol): string[] {
  const classes = protocol.classes.flatMap((entry) =>
    entryLines({ ...entry, about: `${entry.about} Priority ${entry.priority}.` }),
  );
  const modes = modesOf(protocol).map((mode) => mode.name);
  return [...entryLines(protocol), ...indent([`Modes: ${modes.join(', ')}`, 'Classes:', ...indent(classes)])];
}

export function list(): void {
  const examples = exampleNames().map((name) => [
    name,
    String(parse(readFileSync(join(examplesDir, `${name}.yaml`), 'utf8')).description),
  ]);
  const sections = {
    Protocols: protocols.flatMap(protocolLines),
    Schedulers: schedulers.flatMap(entryLines),
    'Traffic types': trafficTypes.flatMap(entryLines),
    Examples: alignColumns(examples, Infinity),
  };
  print(
    Object.entries(sections)
      .map(([title, lines]) => [title, ...indent(lines)].join('\n'))
      .join('\n\n'),
  );
}
