import { existsSync } from 'node:fs';
import { readFile, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { PintailError } from '../../shared/base/errors.ts';
import { exclusively } from './lock.ts';
import { toolsFolder } from './paths.ts';
import { runProgram } from './run-program.ts';

export interface PythonTool {
  readonly name: string;
  /** The arguments of `pip install`. */
  readonly requirements: readonly string[];
  /** The oldest Python 3 that it runs on: 10 for 3.10. */
  readonly minorVersion: number;
  /** Interpreters to try after those on the PATH. */
  readonly otherPythons?: readonly string[];
}

/** Installs a tool in a virtual environment of its own, unless it is there. Returns that environment's Python. */
export async function installPythonTool(tool: PythonTool, signal?: AbortSignal): Promise<string> {
  const folder = join(toolsFolder(), tool.name.toLowerCase());
  const python = join(folder, 'bin', 'python');
  // Written last, so that an interrupted installation starts again.
  const receipt = join(folder, 'installed.txt');
  const wanted = tool.requirements.join('\n');

  return exclusively(folder, async () => {
    if (existsSync(python) && existsSync(receipt) && (await readFile(receipt, 'utf8')) === wanted) return python;
    const system = await findPython(tool);
    console.error(`Installing ${tool.name} in ${folder}`);
    await rm(folder, { recursive: true, force: true });
    await runProgram(system, ['-m', 'venv', folder], { doing: 'Making a Python virtual environment', signal });
    const install = ['-m', 'pip', 'install', '--quiet', '--no-compile', '--no-input', '--disable-pip-version-check'];
    await runProgram(python, [...install, ...tool.requirements], { doing: `Installing ${tool.name}`, signal });
    await writeFile(receipt, wanted);
    return python;
  });
}

export async function findPython({ name, minorVersion, otherPythons = [] }: PythonTool): Promise<string> {
  const named = process.env.PINTAIL_PYTHON;
  const versioned = Array.from({ length: 6 }, (_, newer) => `python3.${minorVersion + newer}`);
  const check = `import sys; sys.exit(sys.version_info < (3, ${minorVersion}))`;
  for (const candidate of named ? [named] : ['python3', 'python', ...versioned, ...otherPythons]) {
    try {
      await runProgram(candidate, ['-c', check], { doing: 'Checking Python' });
      return candidate;
    } catch {
      // Absent or too old: try the next.
    }
  }
  const problem = named ? `PINTAIL_PYTHON (${named}) is not one` : 'there is none on the PATH';
  throw new PintailError(
    `${name} needs Python 3.${minorVersion} or later, and ${problem}. Install it, or set PINTAIL_PYTHON to its path.`,
  );
}
