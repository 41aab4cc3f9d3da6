import { Interrupted } from '../errors.ts';

/** Thrown in a run, or in a function that outlived it, once another run has taken over. */
export class Superseded extends Interrupted {
  override name = 'Superseded';
  constructor() {
    super('The run has ended or been replaced.');
  }
}
