import { DirectoryStore } from '../../shared/store/directory-store.ts';
import type { Machine } from '../../shared/tasks/attempt.ts';

/** A machine on local folders, as plain data that another thread or process can be given. */
export interface LocalSetup extends Omit<Machine, 'stores'> {
  readonly folders: Readonly<Record<keyof Machine['stores'], string>>;
}

export function machineOf({ folders: { input, work, results }, ...rest }: LocalSetup): Machine {
  const stores = {
    input: new DirectoryStore(input),
    work: new DirectoryStore(work),
    results: new DirectoryStore(results),
  };
  return { ...rest, stores };
}
