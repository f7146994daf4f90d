// Commands without the cost of a process. Signals, pipes, a child's output and scripts need the executable of cli.ts.
import { parse } from '@oclif/core/parser'
import { onTestFinished } from 'vitest'
import { exitCodeOf } from '../../src/cli/exit-codes.js'
import { Terminal } from '../../src/cli/terminal.js'
import { usageError } from '../../src/cli/usage-errors.js'
import { COMMAND_LOADERS } from '../../src/commands/index.js'
import { MbkitError } from '../../src/core/support/errors.js'
import { ROOT } from './cli.js'

/** Makes `folder` the working directory until the test ends. */
export function workIn(folder) {
  const before = process.cwd()
  process.chdir(folder)
  onTestFinished(() => process.chdir(before))
  return folder
}

/** Runs a command to its end, and throws its errors. `attended` stands for someone who watches stderr. */
export async function runOrThrow(args, { attended = false, controller = new AbortController(), onNote } = {}) {
  const [id, ...words] = typeof args === 'string' ? args.split(' ') : args
  const { default: command } = await COMMAND_LOADERS[id]()
  const output = { stdout: '', stderr: '' }
  const terminal = Object.defineProperty(new Terminal(() => {}), 'attended', { value: attended })
  process.stdout.off('error', process.stdout.listeners('error').at(-1))
  terminal.redirect({ write: (bytes) => (output.stdout += bytes) })
  terminal.note = (line) => {
    output.stderr += `${line}\n`
    onNote?.(line)
  }
  const rest = command.takesRest && words.includes('--') ? words.splice(words.indexOf('--')).slice(1) : []
  const input = await parse(words, command).catch((error) => Promise.reject(usageError(id, command, error)))
  const context = {
    host: { root: ROOT },
    terminal,
    signal: controller.signal,
    stop: () => controller.abort(),
    rest,
  }
  const code = await command.run(input, context)
  await terminal.finish()
  return { code, ...output }
}

/** As `mbkit` of cli.ts, but the result of a command that fails holds only its error. */
export function run(args, options) {
  return runOrThrow(args, options).catch((error) => {
    if (!(error instanceof MbkitError)) throw error
    return { code: exitCodeOf(error), stdout: '', stderr: `${error.message}\n${error.hint ?? ''}` }
  })
}

/** Runs a command that listens until `stop` or the test's end, and gives the `target` that it announces first. */
export function listen(args) {
  const controller = new AbortController()
  return new Promise((resolve, reject) => {
    const onNote = (line) => line.startsWith('listening on ') && resolve({ target: line.split(' ')[2], stop })
    const finished = runOrThrow(args, { controller, onNote })
    const stop = () => {
      controller.abort()
      return finished
    }
    finished.catch(reject)
    onTestFinished(stop)
  })
}
