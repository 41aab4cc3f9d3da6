/** The digits after the point in a DECIMAL type. Any other type has none. */
export function scaleOf(type: string): number {
  return Number(/^DECIMAL\(\d+, ?(\d+)\)$/.exec(type)?.[1] ?? 0);
}
