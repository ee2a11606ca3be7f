import type { BuiltInRequester, Requester } from '../../sim/contracts/requester.ts';

/** It keeps no state, so all flows share it. Asking for the whole queue would count that again at every chance. */
const requester: Requester = {
  idle: true,
  request: ({ bytes, requestedBytes }) => Math.max(0, bytes - requestedBytes),
};

export const backlog: BuiltInRequester = {
  name: 'backlog',
  about: 'For a volume, and the default: whatever is queued and not yet asked for.',
  keys: {},
  kinds: ['volume'],
  create: () => requester,
};
