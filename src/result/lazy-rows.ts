/** An array of rows, or a `LazyRows`. */
export interface Rows<Row> {
  readonly length: number;
  slice(start?: number, end?: number): Row[];
}

/** A table whose rows are made each time they are read, so that a large one is never in memory all at once. */
export class LazyRows<Item, Row> implements Rows<Row> {
  readonly length: number;
  private readonly items: readonly Item[];
  private readonly rowOf: (item: Item) => Row;

  constructor(items: readonly Item[], rowOf: (item: Item) => Row) {
    this.length = items.length;
    this.items = items;
    this.rowOf = rowOf;
  }

  slice(start?: number, end?: number): Row[] {
    return this.items.slice(start, end).map(this.rowOf);
  }
}

/** Few enough that a part's rows are garbage before V8 would move them to its old generation. */
export const ROWS_PER_PART = 500;

/** Cuts a table into parts, and gives a function that reads each. */
export function inParts<Row>(table: Rows<Row>): (() => Row[])[] {
  return Array.from(
    { length: Math.ceil(table.length / ROWS_PER_PART) },
    (_, part) => () => table.slice(part * ROWS_PER_PART, (part + 1) * ROWS_PER_PART),
  );
}
