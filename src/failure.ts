import { thrownBy } from '../sim/contracts/plugin-errors.ts';
import { restoreStack } from './files/plugins/module.ts';
import { causeOf } from './input-error.ts';
import { packageRoot } from './package-root.ts';

/** The lines of the stack that are in the plugin, without those in the simulator or in Node. */
function pluginStack(cause: unknown): string[] {
  if (!(cause instanceof Error)) return [];
  // A stack begins with the message, which is removed because it may itself quote a stack.
  const lines = (cause.stack ?? '')
    .replace(cause.message, '')
    .split('\n')
    .filter((line) => /^\s+at /.test(line));
  const ours = ['dist/', 'sim/', 'src/', 'node_modules/'].map((folder) => `${packageRoot}/${folder}`);
  return lines.filter(
    (line) =>
      !/node:|<anonymous>\)$|node_modules\/commander\//.test(line) &&
      !ours.some((path) => line.includes(path) || line.includes(encodeURI(path))),
  );
}

/** Calls `action`. If a plugin throws in it, that error's stack names the lines of the user's own files. */
export function withPluginStack<Returned>(action: () => Returned): Returned {
  try {
    return action();
  } catch (error) {
    restoreStack(thrownBy(error));
    throw error;
  }
}

/** Why a run failed, in words, with the stack of the plugin if one is at fault. */
export function describeFailure(error: unknown): string {
  return [causeOf(error), ...pluginStack(thrownBy(error))].join('\n');
}
