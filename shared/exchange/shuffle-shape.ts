/** Producers times reducers from which another pass over the rows costs less than the requests it saves. */
const SECOND_LEVEL_READS = 16_384;
/** With fewer than these, that pass saves too little. */
const FEWEST = { producers: 32, reducers: 4 };

export function needsSecondLevel(producers: number, reducers: number): boolean {
  return producers * reducers >= SECOND_LEVEL_READS && producers >= FEWEST.producers && reducers >= FEWEST.reducers;
}

/** The second level merges the producers in this many blocks. */
export function blockCount(producers: number, reducers: number): number {
  return Math.min(Math.sqrt(producers), reducers);
}

/** About how many requests it takes to get the producers' rows to the reducers. */
export function shuffleReads(producers: number, reducers: number): number {
  const blocks = blockCount(producers, reducers);
  const ofSegments = reducers * (needsSecondLevel(producers, reducers) ? producers / blocks + blocks : producers);
  return Math.ceil(ofSegments) + producers + reducers;
}
