/** Okabe and Ito's palette, whose colours colour-blind readers can tell apart. */
const COLOURS = ['#0072b2', '#d55e00', '#009e73', '#cc79a7', '#e69f00', '#56b4e9', '#000000', '#999999'];
export const COLOUR_COUNT = COLOURS.length;

/** Each link's classes, from the most urgent down. */
const CLASSES = [
  ['CRA', 'RBDC', 'VBDC'],
  ['UGS', 'ertPS', 'rtPS', 'nrtPS', 'BE'],
];

export const colourOf = (index: number): string => COLOURS[index % COLOURS.length];

/** Depends on the name alone, so that a class has the same colour in every scenario. */
export function colourIndexOfClass(name: string): number {
  return CLASSES.find((names) => names.includes(name))?.indexOf(name) ?? COLOURS.length - 1;
}

export const colourOfClass = (name: string): string => colourOf(colourIndexOfClass(name));
