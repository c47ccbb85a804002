import { latin1Of, spanOfLatin1, type Span } from '@setwise/protocol';
import { partOfSpan, prefixOfPart } from '@setwise/protocol/internal';
import { asSpan, type Bytes, type KeyRecord } from '../records/key-record.js';

export type CollectionRecord = Exclude<KeyRecord, { value: Bytes }>;

const keyInPart = (key: Span, part: number): Span => spanOfLatin1(prefixOfPart(part) + latin1Of(key));

/** The key that holds this member of a set. */
export const keyOfMember = (key: Span, member: Span, parts: number | undefined): Span =>
  parts === undefined ? key : keyInPart(key, partOfSpan(member, parts));

/** Cuts the record of a set or a sorted set into one for each part that gets a member. A hash stays whole. */
export function sharesOf(record: CollectionRecord, parts: number | undefined): CollectionRecord[] {
  if (parts === undefined || 'fields' in record) return [record];
  const members = 'members' in record ? record.members : record.scored;
  const indexesByPart: number[][] = [];
  members.forEach((member, index) => (indexesByPart[partOfSpan(asSpan(member), parts)] ??= []).push(index));
  return indexesByPart.flatMap((indexes, part) => {
    const key = keyInPart(asSpan(record.key), part);
    const some = indexes.map((index) => members[index]);
    if ('members' in record) return { ...record, key, members: some };
    return { ...record, key, scored: some, scores: indexes.map((index) => record.scores[index]) };
  });
}
