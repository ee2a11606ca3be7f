/**
 * What a user of each release could have: scenarios, folders of results, plugins and programs. The files under test/release/
 * were made with their release and are never edited. If a test in this folder fails, the product has broken its promise.
 */

import { cpSync, mkdirSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { folder, root } from '../../support/helpers.ts';

export const VERSIONS = readdirSync(join(root, 'test/release'));

export const frozen = (version, ...path) => join(root, 'test/release', version, ...path);
export const text = (...path) => readFileSync(join(...path), 'utf8');

/** A copy of a release's files, in a project that has today's package installed. */
export function project(version) {
  const dir = folder({ 'package.json': { type: 'module' } });
  cpSync(frozen(version), dir, { recursive: true });
  mkdirSync(join(dir, 'node_modules'));
  symlinkSync(root, join(dir, 'node_modules/damasim'));
  return dir;
}

/** The dotted path of every value in some JSON, with the rows of a table taken together. */
export function fieldsOf(value, path = '') {
  if (value === null || typeof value !== 'object') return [path];
  return Object.entries(value).flatMap(([key, inner]) =>
    fieldsOf(inner, Array.isArray(value) ? path : `${path}.${key}`),
  );
}
