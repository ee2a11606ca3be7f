import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, it } from 'vitest';
import { protocols } from '../../protocols/index.ts';
import { requesters } from '../../protocols/requesters/index.ts';
import { schedulers } from '../../protocols/schedulers/index.ts';
import { simulate } from '../../src/index.ts';
import { attenuationKeys, channelKeys } from '../../src/scenario/channel.ts';
import { flowKeys, ownTerminalKeys, scenarioKeys, terminalKeys } from '../../src/scenario/keys.ts';
import { trafficTypes } from '../../src/scenario/traffic.ts';
import { cbr, dvb, mesh, root, wimax } from '../support/helpers.ts';
import { PAGES, page } from '../support/pages.ts';

const namesIn = (keys = {}) => Object.entries(keys).flatMap(([name, key]) => [name, ...namesIn(key.keys)]);
const [dvbRcs, wimaxPmp, wimaxMesh] = protocols;
const ofProtocol = (protocol) => [
  protocol.keys,
  ownTerminalKeys(protocol),
  ...protocol.classes.map((entry) => entry.keys),
];

it.each([
  [
    ['scenario', 'traffic', 'tcp', 'files', 'captures', 'channels'],
    [scenarioKeys, terminalKeys, flowKeys, channelKeys, attenuationKeys, ...trafficTypes.map(({ keys }) => keys)],
  ],
  [['random-access', 'dvb-rcs'], ofProtocol(dvbRcs)],
  [['wimax', 'errors'], ofProtocol(wimaxPmp)],
  [['wimax', 'errors', 'mesh'], ofProtocol(wimaxMesh)],
  [['schedulers'], schedulers.map(({ name, keys }) => ({ [name]: { keys } }))],
  [['requesters'], requesters.map(({ name, keys }) => ({ [name]: { keys } }))],
])('%j names every key', (pages, declarations) => {
  const code = page(...pages.map((name) => `docs/${name}.md`))
    .match(/`[^`\n]+`/g)
    .join(' ');
  const words = new Set(code.split(/[^\w$-]+/));
  expect(declarations.flatMap((keys) => namesIn(keys)).filter((name) => !words.has(name))).toEqual([]);
});

it('the page on results defines every field', async () => {
  const text = page('docs/results.md');
  for (const scenario of [
    dvb([
      {
        flows: [
          { class: 'CRA', traffic: { type: 'voice' } },
          { class: 'VBDC', traffic: { type: 'tcp' } },
        ],
      },
    ]),
    ...[wimax, mesh].map((make) => make([{ flows: [{ class: 'UGS', traffic: cbr(200, 20) }] }])),
  ]) {
    const result = await simulate(scenario);
    const fields = [
      result,
      result.link,
      result.flows[0],
      result.terminals[0],
      result.flows[0].dropsByCause,
      result.link.symbolShares ?? {},
      result.terminals[0].voice ?? {},
      result.terminals[0].tcp ?? {},
    ].flatMap(Object.keys);
    expect(fields.filter((field) => !text.includes(`\`${field}\``))).toEqual([]);
  }
});

it('the page on validation names tests that exist', () => {
  const cited = [...page('docs/validation.md').matchAll(/\| `([\w/-]+)`: (.*?) *\|$/gm)];
  expect(cited.length).toBeGreaterThan(40);
  expect(cited.filter(([, file, words]) => !page(`test/${file}.test.ts`).includes(words)).map(([row]) => row)).toEqual(
    [],
  );
});

it('every link leads to a file, and to a heading in it', () => {
  const broken = PAGES.flatMap((name) =>
    [...page(name).matchAll(/\]\((?!http)([^)#]*)#?([^)]*)\)/g)].flatMap(([link, path, anchor]) => {
      const file = path ? join(dirname(name), path) : name;
      const anchors = () =>
        page(file)
          .match(/(?<=^#+ ).*/gm)
          .map((heading) =>
            heading
              .toLowerCase()
              .replace(/[^\w -]/g, '')
              .replaceAll(' ', '-'),
          );
      return existsSync(join(root, file)) && (!anchor || anchors().includes(anchor)) ? [] : `${name} ${link}`;
    }),
  );
  expect(broken).toEqual([]);
});
