import type { TableOptions } from '@setwise/tables';
import { useState, type ReactNode } from 'react';
import { Field } from '../shell/parts.js';

interface Setting {
  readonly option:
    'memberColumn' | 'key' | 'sheet' | 'delimiter' | 'decimal' | 'dateOrder' | 'encoding' | 'split' | 'header';
  readonly label: string;
  /** Each value with its label. A setting without them takes any text. */
  readonly choices?: Record<string, string>;
  readonly placeholder?: string;
}

const SETTINGS: readonly Setting[] = [
  {
    option: 'delimiter',
    label: 'Cells divided by',
    choices: { ',': 'Comma', ';': 'Semicolon', '\t': 'Tab', '|': 'Bar' },
  },
  { option: 'decimal', label: 'Numbers', choices: { '.': '1,234.50', ',': '1.234,50' } },
  { option: 'dateOrder', label: 'Dates', choices: { dmy: 'Day first', mdy: 'Month first' } },
  { option: 'split', label: 'Lists divided by' },
  { option: 'memberColumn', label: 'Id column' },
  { option: 'sheet', label: 'Sheet', placeholder: 'The first' },
  { option: 'encoding', label: 'Encoding' },
  { option: 'header', label: 'Names, if no header', placeholder: 'id,plan,age' },
  { option: 'key', label: 'A set of all rows', placeholder: 'None' },
];

/** The values of an option that has only a few, each with its label. */
export const choicesOf = (option: keyof TableOptions | undefined): Setting['choices'] =>
  SETTINGS.find((setting) => setting.option === option)?.choices;

/** Messages name the flags of `setwise load`, so each setting shows its flag. */
const flagOf = (option: string): string => `--${option.replace(/[A-Z]/g, '-$&').toLowerCase()}`;

interface Props {
  readonly options: TableOptions;
  /** The option that the last error asked for. */
  readonly wanted?: keyof TableOptions;
  onChange(options: TableOptions): void;
}

/** What is otherwise found from the file. It opens by itself when the file needs something to be typed. */
export function Settings({ options, wanted, onChange }: Props): ReactNode {
  const [isOpen, setIsOpen] = useState(false);
  if (!isOpen && SETTINGS.some(({ option, choices }) => option === wanted && !choices)) setIsOpen(true);

  function set({ option }: Setting, text: string): void {
    onChange({ ...options, [option]: text === '' ? undefined : option === 'header' ? text.split(',') : text });
  }

  return (
    <details open={isOpen} onToggle={({ currentTarget }) => setIsOpen(currentTarget.open)}>
      <summary>How the file is read</summary>
      <div className="settings">
        {SETTINGS.map((setting) => {
          const { option, label, choices, placeholder = 'Find out' } = setting;
          const value = String(options[option] ?? '');
          return (
            <label key={option} className={option === wanted ? 'wanted' : undefined}>
              <span>
                {label} <code>{flagOf(option)}</code>
              </span>
              {choices ? (
                <select aria-label={label} value={value} onChange={({ target }) => set(setting, target.value)}>
                  {Object.entries({ '': placeholder, ...choices }).map(([choice, text]) => (
                    <option key={choice} value={choice}>
                      {text}
                    </option>
                  ))}
                </select>
              ) : (
                <Field label={label} placeholder={placeholder} value={value} onText={(text) => set(setting, text)} />
              )}
            </label>
          );
        })}
      </div>
    </details>
  );
}
