import type { BuiltInRequester, Requester } from '../../contracts/requester.ts';

/**
 * Requests add up at the controller, so it asks only for what it has not yet asked for. It has no state, and all flows share
 * it.
 */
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
