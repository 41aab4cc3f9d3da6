import type { Engine } from './engine.ts';
import type { ComputeOptions } from './options.ts';

export async function withEngine<T>(options: ComputeOptions, use: (engine: Engine) => Promise<T>): Promise<T> {
  const engine = await (options.data === undefined
    ? (await import('./deployed.ts')).deployedEngine(options)
    : (await import('./embedded/engine.ts')).embeddedEngine(options.data, options));
  try {
    return await use(engine);
  } finally {
    await engine.close();
  }
}
