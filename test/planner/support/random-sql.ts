/**
 * Random tables and queries whose answers do not depend on the order of rows. Tables, aliases and CTEs draw their
 * column names from one small pool, so that names collide. Some queries are invalid, and the caller skips those.
 */

type Kind = 'number' | 'text' | 'day';
interface Column {
  sql: string;
  kind: Kind;
  /** With its table's name. */
  qualified?: string;
}
interface Table {
  sql: string;
  kinds: Kind[];
  names: string[];
}

const NAMES = ['a', 'b', 'c', 'd', 'e'];
const TYPES = {
  number: ['INTEGER', 'BIGINT', 'SMALLINT', 'DECIMAL(9,2)', 'DECIMAL(12,3)', 'DOUBLE', 'HUGEINT'],
  text: ['VARCHAR'],
  day: ['DATE', 'TIMESTAMP'],
};

/** In a subquery, a bare name would mean the subquery's own column of that name, which may be of another kind. */
const seenFromInside = (columns: Column[]): Column[] =>
  columns.map(({ sql, qualified = sql, kind }) => ({ sql: qualified, kind }));

export class RandomSql {
  private tables: Table[] = [];
  private aliases = 0;
  private correlatedTotals = 0;
  private numbersRows = false;

  constructor(private state: number) {}

  /** Statements that create the tables t0, t1 and t2. */
  createTables(): string {
    this.tables = [0, 1, 2].map((n) => ({
      sql: `t${n}`,
      names: NAMES,
      kinds: this.shuffled(['number', 'number', 'number', 'text', 'day']),
    }));
    return this.tables.map((table) => this.createTable(table)).join(';\n');
  }

  query(): { sql: string; ordered: boolean } {
    const base = this.tables;
    this.numbersRows = false;
    const ctes = this.times(this.pick([0, 0, 1, 2]), (n) => {
      const { sql, ...shape } = this.relation(1, []);
      this.tables = [...this.tables, { ...shape, sql: `w${n}` }, { ...shape, sql: `w${n}` }];
      return `w${n} AS (${sql})`;
    });
    const ordered = this.chance(0.3);
    const { sql } = this.relation(this.pick([1, 2, 2]), [], undefined, ordered);
    this.tables = base;
    return { sql: `${ctes.length > 0 ? `WITH ${ctes.join(', ')} ` : ''}${sql}`, ordered };
  }

  pick<T>(choices: readonly T[]): T {
    return choices[this.below(choices.length)]!;
  }

  private createTable({ sql, kinds, names }: Table): string {
    const rows = this.chance(0.08) ? this.below(2) : this.pick([10, 25, 25, 40]);
    const columns = kinds.map((kind) => ({
      kind,
      nulls: this.pick([0, 0.1, 0.3]),
      hot: this.pick([0, 0, 0.6]),
      rising: this.chance(0.2),
    }));
    const values = this.times(rows, (row) => {
      const cells = columns.map(({ kind, nulls, hot, rising }) =>
        this.chance(nulls)
          ? 'NULL'
          : this.literal(kind, rising ? Math.floor(row / 4) : this.chance(hot) ? 3 : undefined),
      );
      return `(${cells})`;
    });
    const definition = `CREATE OR REPLACE TABLE ${sql} (${names.map((name, i) => `${name} ${this.pick(TYPES[kinds[i]!])}`)})`;
    return rows > 0 ? `${definition}; INSERT INTO ${sql} VALUES ${values}` : definition;
  }

  private relation(depth: number, outer: Column[], wanted?: Kind[], ordered = false): Table {
    const kinds = wanted ?? this.times(1 + this.below(3), () => this.kind());
    const totalsBefore = this.correlatedTotals;
    let table = this.select(depth, outer, kinds);
    if (this.chance(0.12)) {
      const operator = this.pick([
        'UNION',
        'UNION ALL',
        'UNION ALL',
        'INTERSECT',
        'EXCEPT',
        'INTERSECT ALL',
        'EXCEPT ALL',
      ]);
      const sql = `(${table.sql}) ${operator} (${this.relation(depth - 1, outer, kinds).sql})`;
      // Under a set operation, DuckDB loses the row of a correlated aggregate over no rows, so it is no judge.
      if (this.correlatedTotals === totalsBefore) table = { ...table, sql };
    }
    if (!ordered && !this.chance(0.12)) return table;
    const order = this.shuffled(table.names.map((name, index) => `${this.pick([name, index + 1])}${this.direction()}`));
    const limit = this.pick(['', ` LIMIT ${this.below(12)}`, ` LIMIT ${this.below(30)} OFFSET ${this.below(12)}`]);
    return { ...table, sql: `${table.sql} ORDER BY ${order}${limit}` };
  }

  private select(depth: number, outer: Column[], kinds: Kind[]): Table {
    const { sql: from, columns } = this.from(depth, outer);
    const names = this.shuffled(NAMES).slice(0, kinds.length);
    const conditions = this.times(this.pick([0, 0, 1, 1]), () => this.condition(columns, depth));
    if (outer.length > 0 && this.chance(0.85)) conditions.push(this.link(columns, outer));
    const shape = this.pick(['plain', 'plain', 'plain', 'grouped', 'grouped', 'total', 'window', 'distinct']);
    let tail = '';
    let item = (kind: Kind): string => this.value(this.chance(0.1) ? [...columns, ...outer] : columns, kind, depth);

    if (shape === 'total' || shape === 'grouped') {
      const keys = this.times(shape === 'total' ? 0 : 1 + this.below(2), () => {
        const { kind } = this.pick(columns);
        return { kind, sql: this.chance(0.7) ? this.column(columns, kind) : this.value(columns, kind, 0) };
      }).filter(({ sql }) => /[a-e]\b/.test(sql) && !/^['(]?\d|^'/.test(sql));
      if (keys.length === 0 && outer.length > 0) this.correlatedTotals++;
      const list = keys.map(({ sql }) => sql).join(', ');
      const sets = keys.length > 0 && this.chance(0.2);
      if (keys.length > 0) tail = ` GROUP BY ${sets ? `${this.pick(['ROLLUP', 'CUBE'])} (${list})` : list}`;
      const results = (): Column[] => [
        ...keys,
        ...keys,
        ...(['number', 'text', 'day'] as const).map((kind) => ({ kind, sql: this.aggregate(columns, kind) })),
      ];
      if (this.chance(0.25)) tail += ` HAVING ${this.condition(results(), keys.length > 0 ? 0 : depth)}`;
      item = (kind) =>
        sets && kind === 'number' && this.chance(0.2)
          ? `grouping(${list})`
          : this.chance(0.1)
            ? this.window(results(), kind)
            : this.value(results(), kind, 0);
    }
    if (shape === 'window') {
      item = (kind) => (this.chance(0.6) ? this.window(columns, kind) : this.column(columns, kind));
      if (this.chance(0.5)) {
        item = (kind) => this.column(columns, kind);
        const rank = `${this.pick(['row_number', 'rank', 'dense_rank'])}() OVER (${this.partition(columns)} ORDER BY ${this.shuffled(columns).map(({ sql }) => sql)})`;
        tail = ` QUALIFY ${rank} ${this.pick(['=', '<=', '<', '>'])} ${1 + this.below(3)}`;
      }
    }
    const items = kinds.map((kind, index) => `${item(kind)} AS ${names[index]}`);
    const where = conditions.length > 0 ? ` WHERE ${conditions.join(' AND ')}` : '';
    return {
      sql: `SELECT ${shape === 'distinct' ? 'DISTINCT ' : ''}${items.join(', ')} FROM ${from}${where}${tail}`,
      kinds,
      names,
    };
  }

  private from(depth: number, outer: Column[]): { sql: string; columns: Column[] } {
    const joins = depth > 0 ? this.pick([0, 0, 1, 1, 2]) : this.pick([0, 0, 0, 1]);
    let { sql, columns } = this.source(depth, this.chance(0.1) ? outer : [], joins === 0 && outer.length === 0);
    for (let n = 0; n < joins; n++) {
      const type = this.pick(['INNER', 'INNER', 'INNER', 'LEFT', 'LEFT', 'RIGHT', 'FULL', 'SEMI', 'ANTI']);
      const lateral = /INNER|LEFT/.test(type) && depth > 0 && this.chance(0.15);
      const right = this.source(lateral ? depth : depth - this.below(2), lateral ? columns : [], false, lateral);
      const both = [...columns, ...right.columns];
      const terms = [
        this.link(columns, right.columns),
        ...this.times(this.pick([0, 0, 0, 1]), () =>
          this.condition(this.pick([both, columns, right.columns]), this.below(4) - 2),
        ),
      ];
      sql += ` ${type} JOIN ${right.sql} ON ${lateral ? 'true' : terms.join(' AND ')}`;
      if (!/SEMI|ANTI/.test(type)) columns = both;
    }
    return { sql, columns };
  }

  private source(depth: number, outer: Column[], bare: boolean, nested = depth > 0 && this.chance(0.4)) {
    const table = nested ? this.relation(depth - 1, outer) : this.pick(this.tables);
    const alias = `s${this.aliases++}`;
    const prefix = bare && this.chance(0.4) ? '' : `${alias}.`;
    const columns = table.names.map((name, index) => ({
      sql: prefix + name,
      qualified: `${alias}.${name}`,
      kind: table.kinds[index]!,
    }));
    return { sql: `${nested ? `(${table.sql})` : table.sql} AS ${alias}`, columns };
  }

  private link(left: Column[], right: Column[]): string {
    const kind = this.pick(left.filter(({ kind }) => right.some((other) => other.kind === kind)))?.kind ?? 'number';
    const side = (columns: Column[]): string =>
      this.chance(0.85) ? this.column(columns, kind) : this.value(columns, kind, 0);
    const term = (): string =>
      `${side(left)} ${this.pick(['=', '=', '=', '=', '=', '=', 'IS NOT DISTINCT FROM', '<'])} ${side(right)}`;
    return this.chance(0.1) ? `(${term()}) AND (${term()})` : `(${term()})`;
  }

  private condition(columns: Column[], depth: number): string {
    const { kind } = this.pick(columns);
    const value = (): string => this.value(columns, kind, 0);
    const comparison = this.pick(['=', '<>', '<', '<=', '>', '>=']);
    const not = this.pick(['', 'NOT ']);
    if (depth > 0 && this.chance(0.6)) {
      const inner = (): string => this.relation(depth - 1, this.chance(0.6) ? seenFromInside(columns) : [], [kind]).sql;
      return this.pick([
        () => `${not}EXISTS (${inner()})`,
        () => `${value()} ${not}IN (${inner()})`,
        () => `${value()} ${not}IN (${inner()})`,
        () => `${value()} ${comparison} ${this.pick(['ANY', 'ALL'])} (${inner()})`,
        () => `${value()} ${comparison} ${this.scalar(columns, kind, depth)}`,
      ])();
    }
    const other = (): string => this.condition(columns, depth);
    if (this.chance(0.1)) return `(${other()} OR ${not}(${other()}))`;
    if (this.chance(0.04)) {
      const shared = this.condition(columns, 0);
      return `((${shared} AND ${other()}) OR (${other()} AND ${shared}))`;
    }
    return this.pick([
      () => `${value()} ${comparison} ${this.literal(kind)}`,
      () => `${this.literal(kind)} ${this.pick(['<', '>=', '<>'])} ${value()}`,
      () => `${value()} ${comparison} ${value()}`,
      () => `${value()} IS ${not}NULL`,
      () => `${value()} ${not}IN (${this.times(3, () => this.literal(kind))})`,
      () => `${value()} ${not}BETWEEN ${this.literal(kind, 0)} AND ${this.literal(kind)}`,
    ])();
  }

  private scalar(outer: Column[], kind: Kind, depth: number): string {
    const { sql, columns } = this.from(depth - 1, []);
    const where = this.chance(0.7) ? ` WHERE ${this.link(columns, seenFromInside(outer))}` : '';
    const value = this.column(columns, kind);
    if (this.chance(0.2)) return `(SELECT ${value} FROM ${sql}${where} ORDER BY 1${this.direction()} LIMIT 1)`;
    return `(SELECT ${this.aggregate(columns, kind)} FROM ${sql}${where})`;
  }

  private value(columns: Column[], kind: Kind, depth: number): string {
    const column = (): string => this.column(columns, kind);
    if (depth > 0 && this.chance(0.12)) return this.scalar(columns, kind, depth);
    if (this.chance(0.7)) return column();
    const own = {
      number: [
        () => `(${column()} + ${column()})`,
        () => `(${column()}::BIGINT % 3)`,
        () => `day(${this.column(columns, 'day')})`,
      ],
      text: [() => `upper(${column()})`, () => `(${column()} || 'x')`],
      day: [() => `(${column()} + INTERVAL 1 DAY)`],
    };
    return this.pick([
      ...own[kind],
      () => `coalesce(${column()}, ${this.literal(kind)})`,
      () => `CASE WHEN ${this.condition(columns, depth)} THEN ${column()} END`,
      () => this.literal(kind),
    ])();
  }

  private aggregate(columns: Column[], kind: Kind): string {
    const value = this.value(columns, kind, 0);
    const any = this.pick(columns).sql;
    const distinct = this.pick(['', '', 'DISTINCT ']);
    if (kind === 'text' && this.chance(0.05)) return `histogram(${value})::VARCHAR`;
    const filter = this.chance(0.15) ? ` FILTER (${this.condition(columns, 0)})` : '';
    const own = {
      number: [
        'count(*)',
        `count(${any})`,
        `count(DISTINCT ${any})`,
        `sum(${value})`,
        `sum(DISTINCT ${value})`,
        `median(${value}::DOUBLE)`,
        this.pick([
          `quantile_cont(${distinct}${value}::DOUBLE, ${this.pick(['0.25', '-0.75', '1'])})`,
          `quantile_disc(${distinct}${value}, ${this.pick(['0.1', '0.9', '-0.5', '0'])})`,
          `mad(${value}::DOUBLE)`,
          `approx_count_distinct(${any})`,
        ]),
      ],
      text: [
        `string_agg(${value}, '' ORDER BY ${value} || '')`,
        `arg_max(${value}, ${value} || '')`,
        this.pick([`median(${distinct}${value})`, `mode() WITHIN GROUP (ORDER BY ${value} || '')`]),
      ],
      day: [`quantile_disc(${value}, 0.5)`],
    };
    // Rounded off centre, so that the last digit of a quotient decides nothing.
    if (kind === 'number' && this.chance(0.2))
      return `floor(${this.pick(['avg', 'var_pop', 'stddev'])}(${value})${filter} + 0.123456)`;
    return this.pick([`min(${value})`, `max(${value})`, ...own[kind]]) + filter;
  }

  private window(columns: Column[], kind: Kind): string {
    const key = this.pick(columns);
    const order = `ORDER BY (${key.sql})${this.direction()}`;
    const value = this.column(columns, kind);
    const over = (rest: string): string => `OVER (${this.partition(columns)} ${rest})`;
    const filter = this.chance(0.15) ? `FILTER (${this.condition(columns, 0)})` : '';
    const calls =
      kind === 'number'
        ? ['count(*)', `sum(${value})`, `count(DISTINCT ${value})`, `max(${value})`, `median(${value}::DOUBLE)`]
        : [`min(${value})`, `max(${value})`];
    if (this.chance(0.35)) {
      // Rows that tie on every column are alike, so their order decides nothing, unless two windows number them.
      const total = `ORDER BY ${columns.map(({ sql }) => `(${sql})${this.direction()}`)}`;
      const nulls = this.pick(['', '', ' IGNORE NULLS']);
      const unnumbered = !this.numbersRows;
      this.numbersRows = true;
      if (unnumbered)
        return this.pick([
          () => `${this.pick(['lag', 'lead'])}(${value}, ${this.below(4)}${nulls}) ${over(total)}`,
          () => `${this.pick(['first', 'last'])}_value(${value}${nulls}) ${over(`${total} ${this.frame('ROWS')}`)}`,
          () => `${this.pick(calls)} ${filter} ${over(`${total} ${this.frame('ROWS')}`)}`,
          ...(kind === 'number' ? [() => `${this.pick(['row_number()', 'ntile(3)'])} ${over(total)}`] : []),
        ])();
    }
    if (kind === 'number' && this.chance(0.3))
      return `${this.pick(['rank', 'dense_rank', 'percent_rank', 'cume_dist'])}() ${over(order)}`;
    const frame = this.frame(key.kind === 'number' ? this.pick(['RANGE', 'GROUPS']) : 'GROUPS');
    return `${this.pick(calls)} ${filter} ${over(this.pick(['', order, `${order} ${frame}`]))}`;
  }

  private frame(unit: string): string {
    const bounds = [
      'UNBOUNDED PRECEDING',
      '3 PRECEDING',
      '1 PRECEDING',
      'CURRENT ROW',
      '2 FOLLOWING',
      'UNBOUNDED FOLLOWING',
    ];
    const start = this.below(5);
    const end = Math.max(1, start + this.below(6 - start));
    const exclude = this.chance(0.15)
      ? ` EXCLUDE ${unit === 'ROWS' ? 'CURRENT ROW' : this.pick(['GROUP', 'TIES'])}`
      : '';
    return `${unit} BETWEEN ${bounds[start]} AND ${bounds[end]}${exclude}`;
  }

  private partition(columns: Column[]): string {
    const keys = this.times(this.pick([0, 0, 1, 2]), () => this.value(columns, this.pick(columns).kind, 0));
    return keys.length > 0 ? `PARTITION BY ${keys}` : '';
  }

  private column(columns: Column[], kind: Kind): string {
    return this.pick(columns.filter((column) => column.kind === kind))?.sql ?? this.literal(kind);
  }

  private literal(kind: Kind, n = this.below(9)): string {
    if (kind === 'number') return n === 8 ? '(2.5)' : `(${n - 2})`;
    return kind === 'text' ? `'${'pqRrstuvwxyz'[n]}'` : `'2024-01-${10 + n}'::DATE`;
  }

  private kind(): Kind {
    return this.pick(['number', 'number', 'number', 'text', 'day']);
  }

  private direction(): string {
    return this.pick(['', '', ' DESC', ' NULLS FIRST', ' DESC NULLS FIRST']);
  }

  private shuffled<T>(items: readonly T[]): T[] {
    const rest = [...items];
    return items.map(() => rest.splice(this.below(rest.length), 1)[0]!);
  }

  private times<T>(count: number, make: (index: number) => T): T[] {
    return Array.from({ length: count }, (_, index) => make(index));
  }

  private chance(probability: number): boolean {
    return this.below(1000) < probability * 1000;
  }

  /** A Weyl sequence through an integer hash. */
  private below(limit: number): number {
    this.state = (this.state + 0x9e3779b9) | 0;
    const mixed = [16, 15].reduce((bits, shift) => Math.imul(bits ^ (bits >>> shift), 0x45d9f3b), this.state);
    return Math.floor((((mixed ^ (mixed >>> 16)) >>> 0) / 2 ** 32) * limit);
  }
}
