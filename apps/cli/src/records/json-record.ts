import { isUtf8 } from 'node:buffer';
import { excerpt } from '../terminal/escape.js';
import type { KeyRecord } from './key-record.js';

/** A parsed line, in which a number is still the text that the file had. */
export type Json = null | boolean | string | Json[] | { [field: string]: Json };

const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|(-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?)/g;
const CONTENTS = ['members', 'member', 'value', 'scores', 'fields'];
const FIELDS = ['key', ...CONTENTS, 'expiresAtMs', 'membersExpireAtMs', 'fieldsExpireAtMs'];

/** Parses JSON and keeps the digits of its numbers, so that a 64-bit id is not rounded. */
export const parseJson = (text: string): Json =>
  JSON.parse(text.replace(STRING_OR_NUMBER, (token, number) => (number ? `"${number}"` : token)));

const isObject = (value: Json): value is Record<string, Json> =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

function textFromJson(value: Json): string {
  if (typeof value === 'object') throw new Error(`${excerpt(JSON.stringify(value))} is not a string or a number`);
  if (/\p{Cs}/u.test(String(value))) throw new Error(`${JSON.stringify(value)} has half of a surrogate pair`);
  return String(value);
}

export function bytesFromJson(value: Json): string | Buffer {
  if (!isObject(value) || typeof value.base64 !== 'string') return textFromJson(value);
  const bytes = Buffer.from(value.base64, 'base64');
  if (bytes.toString('base64') !== value.base64) throw new Error(`${excerpt(value.base64)} is not base64`);
  return bytes;
}

function deadlineFromJson(value: Json | undefined): number | undefined {
  if (value === undefined || value === null) return undefined;
  if (typeof value === 'string' && /^\d{1,15}$/.test(value)) return Number(value);
  throw new Error(`${excerpt(JSON.stringify(value))} is not a Unix time in milliseconds`);
}

function pairsFromJson(json: Json, shape: string): Json[][] {
  if (Array.isArray(json) && json.every((pair) => Array.isArray(pair) && pair.length === 2)) return json as Json[][];
  throw new Error(`${excerpt(JSON.stringify(json))} is not a list of ${shape}`);
}

/** Reads `["key", "member", ...]`, or an object as `recordToJson` writes it. */
export function recordFromJson(json: Json): KeyRecord {
  if (Array.isArray(json) && json.length > 0) {
    const [key, ...members] = json.map(bytesFromJson);
    return { key, members };
  }
  if (!isObject(json)) throw new Error('a value with no key: to load a list into one set, use --key');
  const contents = CONTENTS.filter((field) => field in json);
  if (!('key' in json) || contents.length !== 1 || Object.keys(json).some((field) => !FIELDS.includes(field))) {
    const fields = Object.keys(json).slice(0, 20).map(excerpt).join(', ');
    throw new Error(`expected "key" and "members", found ${fields || 'no field'}: for a table, use --member-column`);
  }
  const keyed = { key: bytesFromJson(json.key), expiresAtMs: deadlineFromJson(json.expiresAtMs) };
  if (contents[0] === 'value') return { ...keyed, value: bytesFromJson(json.value) };
  if (contents[0] === 'scores') {
    const pairs = pairsFromJson(json.scores, '[member, score]');
    return {
      ...keyed,
      scored: pairs.map(([member]) => bytesFromJson(member)),
      scores: pairs.map(([, score]) => textFromJson(score)),
    };
  }
  if (contents[0] === 'fields') {
    const pairs = pairsFromJson(json.fields, '[field, value]').map((pair) => pair.map(bytesFromJson));
    return {
      ...keyed,
      fields: pairs.map(([field]) => field),
      values: pairs.map(([, value]) => value),
      fieldsExpireAtMs: deadlineFromJson(json.fieldsExpireAtMs),
    };
  }
  const members = [json[contents[0]]].flat().map(bytesFromJson);
  return { ...keyed, members, membersExpireAtMs: deadlineFromJson(json.membersExpireAtMs) };
}

const bytesToJson = (bytes: Buffer): Json => (isUtf8(bytes) ? bytes.toString() : { base64: bytes.toString('base64') });

function contentsToJson(record: KeyRecord<Buffer>): object {
  if ('value' in record) return { value: bytesToJson(record.value) };
  if ('members' in record)
    return { members: record.members.map(bytesToJson), membersExpireAtMs: record.membersExpireAtMs };
  if ('fields' in record) {
    const fields = record.fields.map((field, i) => [field, record.values[i]].map(bytesToJson));
    return { fields, fieldsExpireAtMs: record.fieldsExpireAtMs };
  }
  // JSON has no number for an infinite score, so that stays the text `inf` or `-inf`.
  const scoreToJson = (score: string): number | string => (score.endsWith('inf') ? score : Number(score));
  return { scores: record.scored.map((member, i) => [bytesToJson(member), scoreToJson(record.scores[i])]) };
}

export function recordToJson(record: KeyRecord<Buffer>): string {
  return JSON.stringify({ key: bytesToJson(record.key), ...contentsToJson(record), expiresAtMs: record.expiresAtMs });
}
