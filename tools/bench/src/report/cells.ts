import type { Row } from '../suite.js';

export const HEADINGS = ['Setwise', 'Peer', 'Ratio', 'Target'];

const number = new Intl.NumberFormat('en-US', { maximumSignificantDigits: 3 });

export function isShort({ setwise, peer, target = 0 }: Row): boolean {
  return peer / setwise < target;
}

/** A row's name, and then a cell under each of the headings. */
export function toCells(row: Row): string[] {
  const { name, setwise, peer, unit, target, peerName } = row;
  return [
    peerName ? `${name} (peer: ${peerName})` : name,
    `${number.format(setwise)} ${unit}`,
    `${number.format(peer)} ${unit}`,
    number.format(peer / setwise),
    target === undefined ? '' : `${number.format(target)}${isShort(row) ? ', missed' : ''}`,
  ];
}
