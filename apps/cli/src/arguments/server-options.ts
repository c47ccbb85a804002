import { Option, type Command } from 'commander';
import { targetOf, type Target, type TargetFlags } from '../connection/target.js';
import { integerIn } from './values.js';

const withOptions = (command: Command, heading: string, options: Option[]): Command =>
  options.reduce((result, option) => result.addOption(option.helpGroup(heading)), command);

/** The short flags are redis-cli's. */
export function withServerOptions(command: Command): Command {
  withOptions(command, 'Server:', [
    new Option('-h, --host <host>', 'its name or address (default: 127.0.0.1)'),
    new Option('-p, --port <port>', 'its port (default: 6379)').argParser(integerIn(1, 65535)),
    new Option('-s, --socket <path>', 'its Unix socket'),
    new Option(
      '-u, --url <url>',
      'redis://[[user]:password@]host[:port][/db], rediss://... or unix:///path (or SETWISE_URL)',
    ),
    new Option('-n, --db <number>', 'the database (default: 0)').argParser(integerIn(0, 2 ** 31 - 1)),
    new Option('--user <name>', 'the user to log in as'),
    new Option('-a, --password <password>', 'safer in SETWISE_PASSWORD, which other users cannot see'),
    new Option('--tls', 'connect with TLS'),
  ]);
  return withCertificateOptions(command);
}

export const withCertificateOptions = (command: Command): Command =>
  withOptions(command, 'TLS:', [
    new Option('--cacert <file>', 'trust this authority'),
    new Option('--cert <file>', "the client's certificate"),
    new Option('--cert-key <file>', "the private key of the client's certificate"),
    new Option('--sni <name>', "the name on the server's certificate (default: its host)"),
  ]);

/** Flags count before a subcommand and after it. */
export const flagsOf = (command: Command): TargetFlags => ({
  ...(command.parent && flagsOf(command.parent)),
  ...command.opts(),
});

export function targetFrom(command: Command): Target {
  const { SETWISE_URL, SETWISE_PASSWORD, REDISCLI_AUTH } = process.env;
  const flags = flagsOf(command);
  // A server that is named by flags never gets the login from the environment's URL.
  const isNamed = (flags.url ?? flags.host ?? flags.port ?? flags.socket) !== undefined;
  const url = isNamed ? flags.url : SETWISE_URL || undefined;
  const tls = flags.tls ?? (flags.cacert ?? flags.cert ?? flags.sni) !== undefined;
  return targetOf({ ...flags, url, tls }, SETWISE_PASSWORD || REDISCLI_AUTH);
}
