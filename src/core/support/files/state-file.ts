import { existsSync } from 'node:fs'
import { en } from 'zod/locales'
import type { ZodMiniType } from 'zod/mini'
import { InputError } from '../errors.js'
import { readLimited } from './text-file.js'

const LARGEST_STATE = 256 * 1024 * 1024

/** A JSON file that mbkit wrote for itself, or nothing if there is none. One that is damaged is refused and left alone. */
export function readStateFile<State extends { version: number }>(
  path: string,
  schema: ZodMiniType<State>,
): State | undefined {
  if (!existsSync(path)) return undefined
  const refuse = (problem: string): never => {
    throw new InputError(`${path} ${problem}`, 'It is untouched. Repair it, or move it away to start afresh')
  }
  const text = readLimited(path, LARGEST_STATE)
    .toString()
    .replace(/^\uFEFF/, '')
  let content: unknown
  try {
    content = JSON.parse(text)
  } catch {
    refuse('is damaged: it is not whole JSON')
  }
  const { data, error } = schema.safeParse(content, { error: en().localeError })
  if (data) return data
  const [issue] = error?.issues ?? []
  const isNewer = issue?.path[0] === 'version' && Number((content as { version?: unknown }).version) > 1
  return refuse(
    isNewer
      ? 'was written by a later version of mbkit'
      : `is damaged: ${issue?.path.join('.') || 'its content'}: ${issue?.message}`,
  )
}
