const BEYOND_ASCII = /[\u0080-\uffff]/;

/** Names match whatever their case and surrounding spaces. */
export function fold(name: string): string {
  return (BEYOND_ASCII.test(name) ? name.normalize() : name).trim().toLowerCase();
}

/** A second chance for declared names: `Flight Date` also finds `flight_date`. */
export function foldLoosely(name: string): string {
  return fold(name).replace(/[\s_]+/g, '');
}

/** Tells apart names that fold alike, and names those that are blank. */
export function distinctNames(cells: readonly string[]): string[] {
  const written = new Set(cells.map(fold));
  const repeats = new Map<string, number>();
  return cells.map((cell, index) => {
    const base = cell.replaceAll('\0', '').trim() || `column${index}`;
    let repeat = repeats.get(fold(base)) ?? 0;
    while (repeat > 0 && written.has(fold(`${base}_${repeat}`))) repeat++;
    repeats.set(fold(base), repeat + 1);
    return repeat === 0 ? base : `${base}_${repeat}`;
  });
}

/** A value from a file, made safe and short for a message. */
export function quoted(value: string): string {
  return JSON.stringify(value.length > 80 ? `${value.slice(0, 80)}…` : value);
}
