/** Greedy flows that fill a link. Without them, a priority or a guarantee decides nothing. */

export const GREEDY = { type: 'saturating', size: '1000 B' };

/** An entry of terminals that are placed as `entry` is, and are enough to fill every carrier. */
export const rivalsOf = ({ link }, { mode, channel, carrierGroup, parent }, flow) => ({
  name: 'rival',
  count: link.carriers ?? 2,
  mode,
  channel: channel && { snr: channel.snr },
  carrierGroup,
  parent,
  flows: [{ name: 'bulk', traffic: GREEDY, ...flow }],
});
