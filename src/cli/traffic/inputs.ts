import { closeSync, createReadStream, existsSync, openSync, readSync, statSync } from 'node:fs'
import { InputError, reasonOf } from '../../core/support/errors.js'
import { findHex } from '../../core/support/hex.js'
import { pipedInput } from '../stdin.js'

interface Input {
  readonly name: string
  readonly path?: string
  readonly chunks: AsyncIterable<Buffer> | Iterable<Buffer>
}

/** From 128 KB on, each chunk would be fresh memory from the system. */
const CHUNK_SIZE = 96 * 1024
const EXAMPLE = 'mbkit decode 01 03 00 00 00 0A C5 CD'

/** Quicker than a stream, which hands each read to another thread. */
async function* plainFileChunks(path: string): AsyncGenerator<Buffer> {
  const descriptor = openSync(path, 'r')
  try {
    for (;;) {
      const chunk = Buffer.allocUnsafe(CHUNK_SIZE)
      const length = readSync(descriptor, chunk)
      if (length === 0) return
      yield chunk.subarray(0, length)
      // Signals and failed writes are heard of only between turns of the event loop.
      await new Promise(setImmediate)
    }
  } finally {
    closeSync(descriptor)
  }
}

async function* fileChunks(path: string, signal: AbortSignal): AsyncGenerator<Buffer> {
  try {
    // A named pipe or a port may have nothing to give for a long time.
    yield* statSync(path).isFile() ? plainFileChunks(path) : createReadStream(path, { signal })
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
