import { lineBlocks } from '../../text/lines.ts';

const CONTROL = 'CONTROL_MESSAGE';

/** Blanks the messages by which CloudWatch Logs tests a destination, so that the others keep their numbers. */
export async function* withoutControlMessages(lines: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  for await (const block of lineBlocks(lines)) {
    if (!block.includes(CONTROL)) yield block;
    else {
      const kept = block.toString('latin1').replace(/[^\n]+/g, (line) => (isControl(line) ? '' : line));
      yield Buffer.from(kept, 'latin1');
    }
  }
}

function isControl(line: string): boolean {
  try {
    return line.includes(CONTROL) && JSON.parse(line).messageType === CONTROL;
  } catch {
    return false;
  }
}
