import { VERSION } from '@setwise/engine/internal';
import { runServer } from './server.js';
import { parseCommandLine } from './settings/command-line.js';
import { helpText } from './settings/help.js';
import { StartError } from './start-error.js';

export async function main(args: readonly string[]): Promise<void> {
  try {
    const commandLine = parseCommandLine(args);
    if (commandLine.action === 'help') process.stdout.write(helpText(commandLine.helpTopic));
    else if (commandLine.action === 'version') process.stdout.write(`setwise-server ${VERSION}\n`);
    else await runServer(commandLine);
  } catch (error) {
    if (!(error instanceof StartError)) throw error;
    process.stderr.write(`setwise-server: ${error.message}\n`, () => process.exit(1));
  }
}
