import { expect, test } from 'vitest';
import { groupByPrefix } from './prefixes.js';

test.each([
  ['plan:pro plan:free online', ['plan:', '']],
  ['users:plan:pro users:plan:free users:country:DE users:all', ['users:plan:', 'users:country:', 'users:']],
  ['eu:users:plan:pro eu:users:plan:free', ['eu:users:plan:']],
  ['user:1:follows user:1:likes user:2:follows', ['user:']],
  ['site:https://a.example site:https://b.example', ['site:']],
  ['opens:09:30 opens:09:45', ['opens:']],
  ['lang::c++ lang::go', ['lang:']],
])('the keys %s have the prefixes %j', (keys, prefixes) => {
  expect([...groupByPrefix(keys.split(' ')).keys()]).toEqual(prefixes);
});
