import { statSync } from 'node:fs'
import { dirname, extname, join } from 'node:path'
import {
  alreadyExists,
  cannotWrite,
  compareWithFile,
  makeFolder,
  replaceFile,
} from '../../support/files/atomic-file.js'

export interface LocalFile {
  readonly name: string
  readonly content: Buffer
}

export interface SavedFile {
  readonly path: string
  readonly bytes: number
  readonly status: 'saved' | 'replaced' | 'unchanged'
}

export type Destination = (files: readonly LocalFile[]) => SavedFile[]

/** What to do when a different file has the name: stop, replace it, or use `NAME_2`. */
type Conflict = 'refuse' | 'replace' | 'number'

/** With one file to fetch, a path that has an extension and is no folder names the file itself. */
export function namesOneFile(out: string): boolean {
  try {
    const stats = statSync(out, { throwIfNoEntry: false })
    return stats ? !stats.isDirectory() : extname(out) !== '' && !/[/\\]$/.test(out)
  } catch (error) {
    throw cannotWrite(out, error)
  }
}

export function intoFolder(folder: string, conflict: Conflict): Destination {
  return destination(conflict, (name, copy) => {
    const extension = extname(name)
    return join(folder, copy === 1 ? name : `${name.slice(0, name.length - extension.length)}_${copy}${extension}`)
  })
}

export function intoFile(path: string, conflict: 'refuse' | 'replace'): Destination {
  return destination(conflict, () => path)
}

/** The files of one download get the same number, so that a recording's files keep a common name. */
function destination(conflict: Conflict, pathOf: (name: string, copy: number) => string): Destination {
  return (files) => {
    for (let copy = 1; ; copy++) {
      const placed = files.map(({ name, content }) => {
        const path = pathOf(name, copy)
        return { path, content, existing: compareWithFile(path, content) }
      })
      const clash = placed.find(({ existing }) => existing === 'different')
      if (clash && conflict === 'refuse') throw alreadyExists(clash.path)
      if (clash && conflict === 'number') continue
      // The .cfg goes last, since that is what a program that watches the folder opens.
      for (const { path, content } of placed.filter(({ existing }) => existing !== 'same').reverse()) {
        makeFolder(dirname(path))
        replaceFile(path, content)
      }
      const statuses = { absent: 'saved', different: 'replaced', same: 'unchanged' } as const
      return placed.map(({ path, content, existing }) => ({ path, bytes: content.length, status: statuses[existing] }))
    }
  }
}
