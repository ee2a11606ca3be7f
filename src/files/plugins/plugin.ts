/** A plugin in either language: read from the disk as plain data, which can travel to a thread or a worker, and loaded from that. */

import type { NamedFile } from '../named-file.ts';
import { type Bundle, bundlePlugin, isPython } from './bundle.ts';
import { loadBundle, type PluginModule } from './module.ts';
import type { PythonBundle } from './python/plugin.ts';

export type PluginBundle = Bundle | PythonBundle;

/** `standalone` is as for `bundlePlugin`. A Python bundle never holds installed packages. */
export async function readPlugin(file: NamedFile, standalone = false): Promise<PluginBundle> {
  if (!isPython(file.absolute)) return bundlePlugin(file, standalone);
  return (await import('./python/plugin.ts')).bundlePython(file);
}

export async function loadPlugin(bundle: PluginBundle, file: NamedFile): Promise<PluginModule> {
  if ('code' in bundle) return loadBundle(bundle, file);
  return (await import('./python/plugin.ts')).loadPython(bundle, file);
}
