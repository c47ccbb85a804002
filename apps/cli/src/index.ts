import { CommanderError } from 'commander';
import { createProgram } from './arguments/program.js';
import { causeOf, UsageError } from './failure.js';
import { exitWhenOutputCloses, tell } from './terminal/output.js';

const FAILED = 1;
const MISUSED = 2;

/** Runs the program and sets its exit code. */
export async function main(args: string[]): Promise<void> {
  exitWhenOutputCloses();
  try {
    // As in redis-cli, -h is the host. By itself it can only be a call for help.
    const asksForHelp = args.length === 1 && args[0] === '-h';
    await createProgram().parseAsync(asksForHelp ? ['--help'] : args, { from: 'user' });
  } catch (error) {
    if (error instanceof CommanderError) {
      process.exitCode = error.exitCode === 0 ? 0 : MISUSED;
    } else {
      tell(`setwise: ${causeOf(error)}`);
      process.exitCode = error instanceof UsageError ? MISUSED : FAILED;
    }
  }
}
