import compile from 'watr/compile';

/** The kernel reads this many bytes a turn, and keeps a bit for each. */
export const BLOCK_BYTES = 64;

/** A bit for each byte of the block that `test` is true of. It is given the block's sixteen bytes at a time. */
function bitsWhere(test: (bytes: string) => string): string {
  const quarters = [0, 16, 32, 48].map((at) => {
    const bits = `(i8x16.bitmask ${test(`(v128.load offset=${at} (local.get $at))`)})`;
    return `(i64.shl (i64.extend_i32_u ${bits}) (i64.const ${at}))`;
  });
  return quarters.reduce((a, b) => `(i64.or ${a} ${b})`);
}

const equal = (bytes: string, wanted: string): string => `(i8x16.eq ${bytes} (local.get ${wanted}))`;

/** After all six, each bit is the parity of the quotes up to it, which is odd inside a quoted field. */
const spreadQuotes = [1, 2, 4, 8, 16, 32].map(
  (by) => `(local.set $quoted (i64.xor (local.get $quoted) (i64.shl (local.get $quoted) (i64.const ${by}))))`,
);

/** Eight at a time whether or not there are so many, since a branch for each would be mispredicted. */
const writeEight = [0, 4, 8, 12, 16, 20, 24, 28].map(
  (to) => `
    (i32.store offset=${to} (local.get $to) (i32.add (local.get $at) (i32.wrap_i64 (i64.ctz (local.get $found)))))
    (local.set $found (i64.and (local.get $found) (i64.sub (local.get $found) (i64.const 1))))`,
);

const SOURCE = `(module
  ;; Enough for the usual block. Once any memory has grown, V8 checks every use of every typed array.
  (memory (export "memory") 96)
  (func (export "findSeparators")
    (param $length i32) (param $delimiter i32) (param $quote i32) (param $end i32) (result i32)
    (local $at i32) (local $to i32) (local $found i64) (local $quoted i64)
    (local $delimiters v128) (local $quotes v128) (local $lineFeeds v128)
    (local.set $delimiters (i8x16.splat (local.get $delimiter)))
    (local.set $quotes (i8x16.splat (local.get $quote)))
    (local.set $lineFeeds (i8x16.splat (i32.const 10)))
    (loop $blocks
      ;; A block that starts inside quotes starts with a quote's worth of parity.
      (local.set $quoted
        (i64.xor ${bitsWhere((bytes) => equal(bytes, '$quotes'))} (i64.shr_u (local.get $quoted) (i64.const 63))))
      ${spreadQuotes.join(' ')}
      (local.set $found (i64.and
        ${bitsWhere((bytes) => `(v128.or ${equal(bytes, '$delimiters')} ${equal(bytes, '$lineFeeds')})`)}
        (i64.xor (local.get $quoted) (i64.const -1))))
      (local.set $to (local.get $end))
      (local.set $end (i32.add (local.get $end) (i32.shl (i32.wrap_i64 (i64.popcnt (local.get $found))) (i32.const 2))))
      (loop $offsets
        ${writeEight.join(' ')}
        (br_if $offsets (i32.lt_u (local.tee $to (i32.add (local.get $to) (i32.const 32))) (local.get $end))))
      (br_if $blocks (i32.lt_u (local.tee $at (i32.add (local.get $at) (i32.const ${BLOCK_BYTES}))) (local.get $length))))
    (local.get $end)))`;

/** WebAssembly, for its vector instructions: a JavaScript loop over the bytes takes four times as long. */
export interface SeparatorKernel {
  readonly memory: WebAssembly.Memory;
  /**
   * Reads the text at the start of memory, which zeros must fill to a whole block. From the address `to`, it writes
   * the offset of each delimiter and line feed outside quotes, and up to a block of waste. Gives where they end.
   */
  findSeparators(length: number, delimiter: number, quote: number, to: number): number;
}

let kernel: SeparatorKernel | undefined;

/** One serves the whole thread, so what it holds lasts only until the next `await`. */
export function separatorKernel(): SeparatorKernel {
  kernel ??= new WebAssembly.Instance(new WebAssembly.Module(compile(SOURCE))).exports as unknown as SeparatorKernel;
  return kernel;
}
