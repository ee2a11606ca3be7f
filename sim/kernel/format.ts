/** Figures for people to read, the same in every locale. */

type Scale = readonly (readonly [factor: number, unit: string])[];

function scaled(value: number, scale: Scale): string {
  const [factor, unit] = scale.find(([least]) => Number(value.toPrecision(4)) >= least) ?? scale[scale.length - 1];
  return `${formatNumber(value / factor)} ${unit}`;
}

/** Four significant figures, or a whole number in full. */
export function formatNumber(value: number): string {
  return Math.abs(value) >= 1000 ? formatCount(Math.round(value)) : String(Number(value.toPrecision(4)));
}

export function formatCount(count: number): string {
  return String(count).replace(/\B(?=(\d{3})+$)/g, ',');
}

/** "1 flow", "2 flows". */
export function plural(count: number, noun: string): string {
  return `${formatNumber(count)} ${noun}${count === 1 ? '' : 's'}`;
}

/** "a, b and c". */
export function listOf(words: readonly string[]): string {
  return words.length > 1 ? `${words.slice(0, -1).join(', ')} and ${words.at(-1)}` : words.join('');
}

export function formatShare(share: number): string {
  return share > 0 && share < 0.0005 ? '<0.1%' : `${(100 * share).toFixed(1)}%`;
}

export function formatTime(ns: number): string {
  if (ns === 0) return '0 s';
  return scaled(ns, [
    [1e9, 's'],
    [1e6, 'ms'],
    [1e3, 'µs'],
    [1, 'ns'],
  ]);
}

export function formatRate(bps: number): string {
  return scaled(bps, [
    [1e9, 'Gbit/s'],
    [1e6, 'Mbit/s'],
    [1e3, 'kbit/s'],
    [1, 'bit/s'],
  ]);
}

export function formatSize(bytes: number): string {
  return scaled(bytes, [
    [1e9, 'GB'],
    [1e6, 'MB'],
    [1e3, 'kB'],
    [1, 'B'],
  ]);
}

export function formatSymbolRate(baud: number): string {
  return formatRate(baud).replace('bit/s', 'Bd');
}
