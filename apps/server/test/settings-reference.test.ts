import { expect, test } from 'vitest';
import { settingsReference } from './settings-reference.js';

test('docs/settings.md is what the table gives', () =>
  expect(settingsReference()).toMatchFileSnapshot('../../../docs/settings.md'));
