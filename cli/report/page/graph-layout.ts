/** A box, or a gap that lets one box's lines pass through a column. */
export interface Place {
  readonly id: string;
  readonly isGap: boolean;
  readonly sources: readonly Place[];
  readonly column: number;
  /** In heights of a box, from the top. */
  top: number;
}

/** A gap needs less room than a box. */
const GAP_HEIGHT = 0.3;

/** Puts each box to the right of all that it reads, and level with them where there is room. Ids with no entry read nothing. */
export function layOut(reads: ReadonlyMap<string, readonly string[]>): Place[] {
  const places = new Map<string, Place>();
  const add = (key: string, make: () => Omit<Place, 'top'>): Place => {
    const place = places.get(key) ?? { ...make(), top: 0 };
    places.set(key, place);
    return place;
  };
  const passingOn = (source: Place, column: number): Place =>
    source.column === column
      ? source
      : add(`${column} ${source.id}`, () => ({
          id: source.id,
          isGap: true,
          column,
          sources: [passingOn(source, column - 1)],
        }));
  const boxOf = (id: string, path: readonly string[]): Place =>
    add(`box ${id}`, () => {
      // A cycle fails its jobs, but they are still drawn.
      const inputs = (reads.get(id) ?? []).filter((other) => other !== id && !path.includes(other));
      const boxes = inputs.map((other) => boxOf(other, [...path, id]));
      const column = Math.max(-1, ...boxes.map((box) => box.column)) + 1;
      return { id, isGap: false, column, sources: boxes.map((box) => passingOn(box, column - 1)) };
    });
  for (const id of reads.keys()) boxOf(id, []);

  const all = [...places.values()];
  const columns = Array.from({ length: Math.max(...all.map(({ column }) => column)) + 1 }, (_, at) =>
    all.filter(({ column }) => column === at),
  );
  for (const column of columns) stack(column, (place) => middleOf(place.sources) ?? 0);
  // The first column has nothing to follow, so it follows its readers.
  stack(columns[0] ?? [], (place) => middleOf(all.filter(({ sources }) => sources.includes(place))) ?? 0);
  return all;
}

export function heightOf({ isGap }: Place): number {
  return isGap ? GAP_HEIGHT : 1;
}

function stack(column: Place[], wantedMiddleOf: (place: Place) => number): void {
  let bottom = 0;
  for (const { place, middle } of column
    .map((place) => ({ place, middle: wantedMiddleOf(place) }))
    .sort((a, b) => a.middle - b.middle)) {
    place.top = Math.max(bottom, middle - heightOf(place) / 2);
    bottom = place.top + heightOf(place);
  }
}

function middleOf(places: readonly Place[]): number | undefined {
  const middles = places.map((place) => place.top + heightOf(place) / 2);
  return middles.length > 0 ? middles.reduce((a, b) => a + b) / middles.length : undefined;
}
