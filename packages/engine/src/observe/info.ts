export type InfoFields = Record<string, string | number>;

/** In the order that Redis gives them. */
const SECTIONS = [
  ...(['Server', 'Clients', 'Memory', 'Persistence', 'Stats', 'Replication', 'CPU', 'Modules'] as const),
  ...(['Commandstats', 'Errorstats', 'Cluster', 'Keyspace'] as const),
];
type Section = (typeof SECTIONS)[number];

/** INFO's figures. Each package adds those that it knows; a later field replaces an earlier one of its name. */
export class Info {
  readonly #providers = new Map<Section, (() => InfoFields)[]>(SECTIONS.map((section) => [section, []]));

  add(section: Section, provider: () => InfoFields): void {
    this.#providers.get(section)!.push(provider);
  }

  fields(section: Section): InfoFields {
    return Object.assign({}, ...this.#providers.get(section)!.map((provider) => provider()));
  }

  /** `wanted` holds INFO's arguments, in capitals. */
  render(wanted: readonly string[]): string {
    const wantsAll = wanted.includes('ALL') || wanted.includes('EVERYTHING');
    const wantsDefault = wanted.length === 0 || wanted.includes('DEFAULT');
    return SECTIONS.filter(
      (it) => wantsAll || wanted.includes(it.toUpperCase()) || (wantsDefault && it !== 'Commandstats'),
    )
      .map((section) => {
        const lines = Object.entries(this.fields(section)).map(([name, value]) => `${name}:${value}`);
        return [`# ${section}`, ...lines].map((line) => `${line.replace(/[\r\n]/g, ' ')}\r\n`).join('');
      })
      .join('\r\n');
  }
}

/** Both forms in which INFO gives a size: `used_memory:1536` and `used_memory_human:1.50K`. */
export function sizeFields(name: string, sizeBytes: number): InfoFields {
  const power = Math.min(4, Math.floor(Math.log2(Math.max(1, sizeBytes)) / 10));
  const human = power === 0 ? `${sizeBytes}B` : (sizeBytes / 1024 ** power).toFixed(2) + ' KMGT'[power];
  return { [name]: sizeBytes, [`${name}_human`]: human };
}
