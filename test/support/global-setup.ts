import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';

const NEEDED = {
  'redis-server': { files: ['redis-server'], tests: 'the tests of --queue and worker' },
  tshark: { files: ['tshark'], tests: 'the tests of captures against tshark' },
  python3: { files: ['python3'], tests: 'the tests of Python' },
  openssl: { files: ['openssl'], tests: 'the test of Redis over TLS' },
  chromium: { files: ['chromium', 'chromium-browser', 'google-chrome'], tests: 'the tests in a browser' },
};

/** Finds the programs that some tests need, and says at the end which were missing. */
export default function setup({ provide }) {
  const dirs = (process.env.PATH ?? '').split(delimiter);
  const skipped = [];
  for (const [name, { files, tests }] of Object.entries(NEEDED)) {
    const found = files.flatMap((file) => dirs.map((dir) => join(dir, file))).find((file) => existsSync(file));
    if (!found && process.env.REQUIRE_ALL_TESTS) throw new Error(`${tests} need ${name}, which is not on the PATH`);
    if (!found) skipped.push(`Skipped ${tests}: ${name} is not on the PATH.`);
    provide(name, found);
  }
  return () => {
    for (const line of skipped) console.warn(line);
  };
}
