/** A number that stands on its own, with the unit or the counted word after it, since those change with its size. */
const FIGURE = /(?<![\w/.-])[<-]?\d[\d,]*(?:\.\d+)?(?:e[-+]?\d+)?(?:%| ([\p{L}/]+))?/gu;
const UNIT = /^(?:[kMG]?(?:bit\/s|B|Bd)|[mµn]?s)$/;

/**
 * A key that similar warnings share: their words, without their figures or the numbers of the terminals. It is made
 * from the text, because a stored result holds nothing else.
 */
export function kindOf(warning: string, entries: ReadonlySet<string>): string {
  return warning
    .replace(/([^\s/]+)-\d+(?![\w-])/g, (name, entry) => (entries.has(entry) && !entries.has(name) ? entry : name))
    .replace(/ \([\d,]+ of [\d,]+ terminals\)/g, '')
    .replace(FIGURE, (_, word = '') => `#${UNIT.test(word) ? '' : word.replace(/s$/, '')}`);
}
