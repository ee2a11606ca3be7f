/** The `list` command, which prints every built-in choice with its keys. */

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'yaml';
import { protocols } from '../../protocols/index.ts';
import { requesters } from '../../protocols/requesters/index.ts';
import { schedulers } from '../../protocols/schedulers/index.ts';
import type { Keys } from '../../sim/contracts/keys.ts';
import type { Protocol } from '../../sim/contracts/protocol.ts';
import { attenuationKeys, channelKeys } from '../scenario/channel.ts';
import { delaySeriesKeys } from '../scenario/delay.ts';
import { ownTerminalKeys } from '../scenario/keys.ts';
import { trafficTypes } from '../scenario/traffic.ts';
import { exampleNames, examplesDir } from './examples.ts';
import { alignColumns, print } from './output.ts';

const indent = (lines: readonly string[]): string[] => lines.map((line) => `  ${line}`);

function keyRows(keys: Keys, prefix = ''): string[][] {
  return Object.entries(keys).flatMap(([name, key]) => {
    const words = 'or' in key && key.or ? ` May be ${key.or.join(', ')}.` : '';
    const choices = key.type === 'choice' ? ` One of ${key.of.join(', ')}.` : words;
    const derived = typeof key.default === 'object' ? ` Default: ${key.default.about}.` : '';
    const shown = derived ? '' : String(key.default ?? (key.required ? '(required)' : ''));
    const inner = 'keys' in key ? keyRows(key.keys, `${prefix}${name}${key.type === 'list' ? '[]' : ''}.`) : [];
    return [[prefix + name, shown, key.about + choices + derived], ...inner];
  });
}

const keyLines = (keys: Keys = {}): string[] => indent(alignColumns(keyRows(keys), Infinity));

function entryLines({ name, about, keys }: { name: string; about: string; keys?: Keys }): string[] {
  return [`${name}: ${about}`, ...keyLines(keys)];
}

function protocolLines(protocol: Protocol): string[] {
  const classes = protocol.classes.flatMap((entry) =>
    entryLines({ ...entry, about: `${entry.about} Priority ${entry.priority}.` }),
  );
  const modes = Object.entries(protocol.modeSets).map(([set, names]) => `Modes (${set}): ${names.join(', ')}`);
  const terminal = keyLines(ownTerminalKeys(protocol));
  const terminalLines = terminal.length > 0 ? ['Terminals also take:', ...terminal] : [];
  return [...entryLines(protocol), ...indent([...modes, ...terminalLines, 'Classes:', ...indent(classes)])];
}

export function list(): void {
  const examples = exampleNames().map((name) => [
    name,
    String(parse(readFileSync(join(examplesDir, `${name}.yaml`), 'utf8')).description),
  ]);
  const sections = {
    Protocols: protocols.flatMap(protocolLines),
    Schedulers: schedulers.flatMap(entryLines),
    Requesters: requesters.flatMap(entryLines),
    'Traffic types': trafficTypes.flatMap(entryLines),
    Channel: alignColumns([...keyRows(channelKeys), ...keyRows(attenuationKeys, 'attenuation.')], Infinity),
    'Propagation that changes (dvb-rcs)': alignColumns(keyRows(delaySeriesKeys, 'propagation.'), Infinity),
    Examples: alignColumns(examples, Infinity),
  };
  print(
    Object.entries(sections)
      .map(([title, lines]) => [title, ...indent(lines)].join('\n'))
      .join('\n\n'),
  );
}
