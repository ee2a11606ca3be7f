/** `npm run bench`, or `npm run bench -- ns3 scale` for some parts. Every figure that matters is a ratio within one run. */

import { withIdleness, withSize } from './growth.ts';
import { againstNs3 } from './ns3.ts';
import { inTheBrowser } from './playground.ts';
import { fromPython } from './python.ts';
import { againstBisection } from './solver.ts';
import { againstTheFloor, atScale, forAYear, fromTheCommand, onThreads, withAQuietPlugin } from './speed.ts';

const PARTS: Readonly<Record<string, () => void | Promise<void>>> = {
  floor: againstTheFloor,
  plugin: withAQuietPlugin,
  scale: atScale,
  growth: withSize,
  idle: withIdleness,
  year: forAYear,
  ns3: againstNs3,
  start: fromTheCommand,
  playground: inTheBrowser,
  threads: onThreads,
  python: fromPython,
  solver: againstBisection,
};

const chosen = process.argv.slice(2);
if (chosen.some((name) => !Object.hasOwn(PARTS, name)))
  throw new Error(`the parts are ${Object.keys(PARTS).join(', ')}`);
for (const [name, run] of Object.entries(PARTS)) if (chosen.length === 0 || chosen.includes(name)) await run();
