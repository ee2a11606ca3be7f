import { join } from 'node:path';
import { expect, it } from 'vitest';
import { readSource } from '../../../src/scenario/source.ts';
import { folder } from '../../support/helpers.ts';

const read = (text) => readSource(join(folder({ 's.yaml': text }), 's.yaml'));
const lines = (count, line) => Array.from({ length: count }, (_, at) => line(at)).join('\n');

it.each([
  ['brackets', `a: ${'['.repeat(20_000)}${']'.repeat(20_000)}`],
  ['braces that never close', `a: ${'{a: '.repeat(20_000)}`],
  ['dashes', `${'- '.repeat(20_000)}a`],
  ['spaces', lines(1500, (at) => `${' '.repeat(at)}a:`)],
  ['tabs', lines(1500, (at) => `${'\t'.repeat(at)}a:`)],
  ['aliases', `a0: &a0 []\n${lines(300, (at) => `a${at + 1}: &a${at + 1} [*a${at}]`)}`],
])('a scenario nested too deeply by %s is refused at its place', async (_, text) => {
  await expect(read(text)).rejects.toThrow(/s.yaml:\d+:\d+: lists and mappings are nested more than 200 deep/);
});

it.each([
  ['```yaml\nduration: 5 s\n```\n', 1],
  ['Try this:\n\n```\nduration: 5 s\n```\n', 3],
  ['~~~yml\nduration: 5 s\n~~~\n', 1],
  ['duration: 5 s\nseed: 1\n```\n', 3],
])('the Markdown fence in %j is named', async (text, line) => {
  await expect(read(text)).rejects.toThrow(new RegExp(`s.yaml:${line}:1: this .{3} is a Markdown fence`));
});

it('a fence within a text is left alone', async () => {
  expect((await read('about: |\n  ```\n  x\n')).data).toEqual({ about: '```\nx\n' });
});
