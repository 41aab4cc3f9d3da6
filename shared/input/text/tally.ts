import type { Outlier } from '../data-file.ts';
import { type Evidence, merge, shapeOf } from '../values/evidence.ts';
import { Shape } from '../values/shape.ts';
import { spell } from '../values/spell.ts';
import type { Row } from './row.ts';

const REMEMBERED_VALUES = 50_000;

/** Gathers what the values of each field look like. */
export class Tally {
  private readonly fields: { evidence: Evidence; typed: number; text: number; first?: Omit<Outlier, 'name'> }[] = [];
  private readonly shapes = new Map<string, number>();

  constructor(private readonly nulls: readonly string[] = []) {}

  add({ fields, evidence }: Row, line: number): void {
    for (let place = 0; place < fields.length; place++) {
      const value = fields[place];
      if (value === null || value === undefined || this.nulls.includes(value)) continue;
      const field = this.fields[place] ?? { evidence: 0, typed: 0, text: 0 };
      this.fields[place] = field;
      if (field.text > field.typed + 100) continue;
      const seen = evidence?.[place] ?? this.shapeOf(value);
      field.evidence = merge(field.evidence, seen);
      if (shapeOf(seen) & Shape.TEXT) {
        field.text++;
        field.first ??= { line, value: value.slice(0, 100) };
      } else if (shapeOf(seen) > Shape.NULL_WORD) field.typed++;
    }
  }

  evidence(names: readonly string[]): Evidence[] {
    return names.map((_, place) => this.fields[place]?.evidence ?? 0);
  }

  outliers(names: readonly string[]): Outlier[] {
    return names.flatMap((name, place) => {
      const { first, typed = 0, text = 0 } = this.fields[place] ?? {};
      return first && typed > text ? [{ name, ...first }] : [];
    });
  }

  private shapeOf(value: string): number {
    const known = this.shapes.get(value);
    if (known !== undefined) return known;
    const { shape } = spell(value);
    if (this.shapes.size < REMEMBERED_VALUES && value.length < 40) this.shapes.set(value, shape);
    return shape;
  }
}
