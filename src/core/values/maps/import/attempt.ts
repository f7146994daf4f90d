import { InputError } from '../../../support/errors.js'

/** A complaint about one entry costs only that entry. */
export function attempt<T>(work: () => T): T | InputError {
  try {
    return work()
  } catch (error) {
    if (error instanceof InputError) return error
    throw error
  }
}

/** Nothing in place of a complaint, for a cell that is only looked at as evidence. */
export function quietly<T>(work: () => T): T | undefined {
  const result = attempt(work)
  return result instanceof InputError ? undefined : result
}
