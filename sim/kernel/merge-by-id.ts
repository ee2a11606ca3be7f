/** Adds the items of `byId` that `ids` name to a list that is in order of id, and keeps it so. */
export function mergeById<Item extends { readonly id: number }>(
  list: Item[],
  ids: readonly number[],
  byId: readonly Item[],
): void {
  if (ids.length === 0) return;
  const sorted = Int32Array.from(ids).sort();
  let from = list.length - 1;
  for (const id of sorted) list.push(byId[id]);
  for (let added = sorted.length - 1; added >= 0; added--) {
    for (; from >= 0 && list[from].id > sorted[added]; from--) list[from + added + 1] = list[from];
    list[from + added + 1] = byId[sorted[added]];
  }
}
