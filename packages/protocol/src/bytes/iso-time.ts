/* eslint-disable no-restricted-globals -- Date only converts a given time here, and never reads the clock. */
const ISO_TIME = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d)(:\d\d)?(\.\d+)?(Z|[+-]\d\d(?::?\d\d)?)?)?$/;
const MINUTE_MS = 60_000;

/** An ISO date or time as Unix milliseconds. One without a zone is in UTC. It answers NaN if there is no such time. */
export function parseIsoTime(text: string): number {
  const [, date, minutes = '00:00', seconds = ':00', fraction = '', zone = 'Z'] = ISO_TIME.exec(text) ?? [];
  const plain = `${date}T${minutes}${seconds}`;
  const timeMs = Date.parse(`${plain}Z`);
  // The runtime would read February 30 as a day in March.
  if (Number.isNaN(timeMs) || !new Date(timeMs).toISOString().startsWith(plain)) return NaN;
  const zoneMinutes = zone === 'Z' ? 0 : 60 * Number(zone.slice(1, 3)) + Number(zone.slice(3).replace(':', ''));
  const zoneMs = (zone.startsWith('-') ? -1 : 1) * zoneMinutes * MINUTE_MS;
  return timeMs - zoneMs + Number(fraction.slice(1, 4).padEnd(3, '0'));
}
