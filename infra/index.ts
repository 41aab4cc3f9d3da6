export { Pintail } from './pintail.ts';
export type { PintailOptions, PintailProps } from './props.ts';
