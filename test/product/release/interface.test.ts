import { describe, expect, it } from 'vitest';
import { root } from '../../support/helpers.ts';
import { frozen, text, VERSIONS } from './frozen.ts';

describe.each(VERSIONS)('the recorded interface of %s', (version) => {
  /** Types that no program can import by name may be renamed. */
  const RENAMED = { Feeder: 'MacQueue', Allotment: 'TerminalPlan' };

  /** `Type.member` for every member, and the names of the exports and of the declarations. */
  function declaredIn(declarations) {
    const [exports, ...blocks] = declarations.trim().split('\n\n');
    const members = blocks.flatMap((block) => {
      const [, name] = /(?:class|interface|type|function|const) (\w+)/.exec(block);
      const names = block.matchAll(/^ +(?:readonly |get |abstract )*(\w+)\??[:(<]/gm);
      return [[name], ...Array.from(names, ([, member]) => [name, member])];
    });
    return [...exports.split(/,? /), ...members.map(([name, member]) => `${RENAMED[name] ?? name}.${member ?? ''}`)];
  }

  it.each(['damasim.txt', 'decomposition.txt'])('%s has lost no member', (name) => {
    const today = new Set(declaredIn(text(root, 'test/api', name)));
    expect(declaredIn(text(frozen(version, 'api', name))).filter((member) => !today.has(member))).toEqual([]);
  });

  it('has lost no command, flag, key or choice', () => {
    const flagsIn = (listing) =>
      listing.split(/^(?=\S)/m).flatMap((command) => {
        const [name] = command.split(/\s/);
        return [name, ...(command.match(/--[\w-]+/g) ?? []).map((flag) => `${name} ${flag}`)];
      });
    // A default may be corrected, and docs/upgrading.md then says so.
    const keysIn = (listing) =>
      listing.split('\n').flatMap((line) => {
        const [key, choices] = line.split(' = ')[0].split(': ');
        return [key, ...(choices?.split(' | ') ?? []).map((choice) => `${key}: ${choice}`)];
      });
    for (const [name, read] of Object.entries({ 'commands.txt': flagsIn, 'scenario.txt': keysIn })) {
      const today = new Set(read(text(root, 'test/api', name)));
      expect(read(text(frozen(version, 'api', name))).filter((entry) => !today.has(entry))).toEqual([]);
    }
  });
});
