import type { Row } from '../suite.js';

export const HEADINGS = ['Against', 'Setwise', 'Peer', 'Ratio'];
/** Only the tables whose rows have `cpu` get these columns. */
export const CPU_HEADINGS = ['Setwise CPU', 'Peer CPU'];

const number = new Intl.NumberFormat('en-US', { maximumSignificantDigits: 3 });

/** A row's name, and then a cell under each of the headings. */
export function toCells({ name, setwise, peer, unit, cpu, peerName = '' }: Row): string[] {
  const cost = (value: number): string => `${number.format(value)} ${unit}`;
  const cpuCells = cpu ? [cost(cpu.setwise), cost(cpu.peer)] : [];
  return [name, peerName, cost(setwise), cost(peer), number.format(peer / setwise), ...cpuCells];
}
