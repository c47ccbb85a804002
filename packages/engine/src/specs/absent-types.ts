/** The commands of the types that Setwise leaves out. */
const COMMANDS_OF_TYPE = {
  lists: /^(b?[lr]pop|[lr]pushx?|b?rpoplpush|b?lmove|b?lmpop|l(index|insert|len|pos|range|rem|set|trim))$/i,
  streams:
    /^x(ack(del)?|add|(auto)?claim|cfgset|del(ex)?|group|idmprecord|info|len|nack|pending|(rev)?range|read(group)?|setid|trim)$/i,
  'geo indexes': /^geo(add|dist|hash|pos|radius(bymember)?(_ro)?|search(store)?)$/i,
  HyperLogLogs: /^pf(add|count|debug|merge|selftest)$/i,
};

/** The type that a command of Redis is about, in the plural, if Setwise does not have that type. */
export const absentTypeOf = (commandName: string): string | undefined =>
  Object.entries(COMMANDS_OF_TYPE).find(([, names]) => names.test(commandName))?.[0];
