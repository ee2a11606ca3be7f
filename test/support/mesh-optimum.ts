import { sum, WIMAX_MODES } from './helpers.ts';

/** Of full bursts of 1000 B packets: two to a PDU with 6 + 2 B of headers, each with a packing subheader. */
export const slotsBps = (slots, mode = '16qam-1/2') => slots * 2 * WIMAX_MODES[mode] * (2000 / 2012) * 8 * 100;

/** Kelly's optimum by many small steps on the links' prices, with none of the simulator's code. */
function proportionallyFair(weights, links) {
  const prices = links.map(({ capacity }) => sum(weights) / capacity);
  let rates;
  for (let round = 0; round < 20_000; round++) {
    rates = weights.map((weight, flow) => weight / sum(prices.filter((_, index) => links[index].flows.includes(flow))));
    for (const [index, { capacity, flows }] of links.entries()) {
      prices[index] *= (sum(flows.map((flow) => rates[flow])) / capacity) ** 0.5;
    }
  }
  return rates;
}

export function optimumOf(terminals, coreBps) {
  const pathOf = (index) =>
    index === undefined ? [] : [index, ...pathOf(terminals[index].parent && Number(terminals[index].parent.slice(1)))];
  const flows = terminals.flatMap((terminal, index) =>
    terminal.flows.map(({ priority }) => ({ priority, path: pathOf(index) })),
  );
  const links = terminals.map(({ mode }, index) => ({
    capacity: slotsBps(165, mode),
    flows: flows.flatMap(({ path }, flow) => (path.includes(index) ? flow : [])),
  }));
  const core = coreBps ? [{ capacity: coreBps, flows: [...flows.keys()] }] : [];
  return proportionallyFair(
    flows.map(({ priority }) => priority),
    [...links, ...core],
  );
}
