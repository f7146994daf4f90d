import { createReadStream, existsSync } from 'node:fs'
import { InputError, reasonOf } from '../../core/support/errors.js'
import { findHex } from '../../core/support/hex.js'
import { pipedInput } from '../stdin.js'

interface Input {
  readonly name: string
  readonly path?: string
  readonly chunks: AsyncIterable<Buffer> | Iterable<Buffer>
}

const CHUNK_SIZE = 128 * 1024
const EXAMPLE = 'mbkit decode 01 03 00 00 00 0A C5 CD'

async function* fileChunks(path: string, signal: AbortSignal): AsyncGenerator<Buffer> {
  try {
    yield* createReadStream(path, { highWaterMark: CHUNK_SIZE, signal })
  } catch (error) {
    throw new InputError(`cannot read ${path}: ${reasonOf(error)}`)
  }
}

/** Also as Windows writes one, and with the wildcards that its shells do not expand. */
function looksLikePath(arg: string): boolean {
  return /^(?:[a-z]:|\.\.?|\\)\\/i.test(arg) || (/^[\w./\\~*?-]+$/.test(arg) && /[./]/.test(arg))
}

/** Files, stdin, or the frames themselves. */
export function inputsOf(args: readonly string[] = ['-'], signal: AbortSignal): Input[] {
  const isFile = (arg: string): boolean => arg === '-' || existsSync(arg)
  if (args.every(isFile)) {
    return args.map((arg) =>
      arg === '-'
        ? { name: 'the input', chunks: pipedInput(signal, EXAMPLE) }
        : { name: arg, path: arg, chunks: fileChunks(arg, signal) },
    )
  }
  const missing = args.find(
    (arg) =>
      !isFile(arg) && !findHex(arg) && (looksLikePath(arg) || args.some((other) => isFile(other) && !findHex(other))),
  )
  if (missing !== undefined) throw new InputError(`cannot read ${missing}: no such file or folder`)
  // Arguments that are each a frame are kept apart, so that a bad one among them can be told.
  const areFrames = args.every((arg) => arg.length >= 8)
  return [{ name: 'the arguments', chunks: [Buffer.from(args.join(areFrames ? '\n' : ' '))] }]
}
