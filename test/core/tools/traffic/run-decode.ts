import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { parse } from '@oclif/core/parser'
import { onTestFinished } from 'vitest'
import { Terminal } from '../../../../src/cli/terminal.js'
import command from '../../../../src/commands/decode.js'
import { scratchFolder } from '../../../helpers/cli.js'

/** Runs the command in this process, on its arguments or on a file that holds `input`. Its errors are thrown. */
export async function runDecode(args, input) {
  const words = typeof args === 'string' ? args.split(' ').filter(Boolean) : [...args]
  if (input !== undefined) {
    words.unshift(join(scratchFolder(), 'input'))
    writeFileSync(words[0], input)
  }
  const output = { stdout: '', stderr: '' }
  const terminal = new Terminal(() => {})
  const listener = process.stdout.listeners('error').at(-1)
  onTestFinished(() => process.stdout.off('error', listener))
  terminal.redirect({ write: (bytes) => (output.stdout += bytes) })
  terminal.note = (line) => (output.stderr += `${line}\n`)
  const code = await command.run(await parse(words, command), { terminal, signal: new AbortController().signal })
  await terminal.finish()
  return { code, ...output }
}
