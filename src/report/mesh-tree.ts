import * as Plot from '@observablehq/plot';
import { groupBy } from '../../sim/containers/group-by.ts';
import { formatCount } from '../../sim/kernel/format.ts';
import type { PlotData, TreeNode } from '../result/output/plot-data.ts';
import { draw, LETTER_PX, shorten, WIDTH_PX } from './draw.ts';
import type { Figure } from './page.ts';

interface Placed {
  readonly label: string;
  readonly hops: number;
  readonly row: number;
  readonly children: readonly Placed[];
}

function drawTree(tree: readonly TreeNode[]): string {
  const childrenOf = groupBy(tree.keys(), (index) => tree[index].parent);
  const nodes: Placed[] = [];
  let leaves = 0;
  const place = (index: number, hops: number): Placed => {
    const { name, count } = tree[index] ?? { name: 'base station', count: 1 };
    const children = (childrenOf.get(index) ?? []).map((child) => place(child, hops + 1));
    const row = children.length > 0 ? (children[0].row + children[children.length - 1].row) / 2 : leaves++;
    nodes.push({ label: shorten(name, 24) + (count > 1 ? ` × ${formatCount(count)}` : ''), hops, row, children });
    return nodes[nodes.length - 1];
  };
  place(-1, 0);
  const links = nodes.flatMap((from) =>
    from.children.map((to) => ({ x1: from.hops, y1: from.row, x2: to.hops, y2: to.row })),
  );
  const [ends, inner] = [true, false].map((leaf) => nodes.filter(({ children }) => (children.length === 0) === leaf));
  const depth = Math.max(...nodes.map(({ hops }) => hops));
  const at = { x: 'hops', y: 'row' };
  const label = { ...at, text: 'label', fill: 'black', stroke: 'white' };
  return draw({
    width: Math.min(2 * WIDTH_PX, Math.max(WIDTH_PX, 160 + 70 * depth)),
    height: 80 + 28 * leaves,
    marginRight: 20 + LETTER_PX * Math.max(...ends.map((node) => node.label.length)),
    x: {
      label: 'Distance from the base station (hops)',
      ticks: [...Array(depth + 1).keys()],
      tickFormat: 'd',
    },
    y: { axis: null, domain: [leaves - 0.5, -0.5] },
    marks: [
      Plot.link(links, { x1: 'x1', y1: 'y1', x2: 'x2', y2: 'y2', curve: 'bump-x', stroke: '#999' }),
      Plot.dot(nodes, { ...at, r: 4, fill: '#444' }),
      Plot.text(inner, { ...label, dy: -12 }),
      Plot.text(ends, { ...label, dx: 8, textAnchor: 'start' }),
    ],
  });
}

export function meshTree({ tree, treeCut }: PlotData): Figure[] {
  const note = treeCut ? `Only the ${tree.length} nodes nearest the base station.` : undefined;
  return tree.length > 0
    ? [{ stem: 'mesh-tree', title: 'Mesh tree', note, wide: true, draw: () => drawTree(tree) }]
    : [];
}
