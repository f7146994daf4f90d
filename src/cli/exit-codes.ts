import type { ErrorCode, MbkitError } from '../core/support/errors.js'

export const EXIT = { success: 0, checkFailed: 1, badReply: 6, partial: 7, bug: 70 } as const

const ERROR_EXITS: Readonly<Record<ErrorCode, number>> = {
  input: 2,
  connection: 3,
  timeout: 4,
  exception: 5,
  'bad-reply': EXIT.badReply,
  output: 8,
}

export const EXIT_SUMMARY =
  '0 success, 1 a check failed, 2 bad input, 3 no connection, 4 no reply, 5 an exception, 6 a bad reply, 7 only some succeeded, 8 cannot write the output'

export function exitCodeOf(error: MbkitError): number {
  return ERROR_EXITS[error.code]
}

/** Keeps count of a command's parts, some of which may fail while others succeed. */
export class Outcome {
  private firstError: MbkitError | undefined
  private anySucceeded = false

  succeed(): void {
    this.anySucceeded = true
  }

  fail(error: MbkitError): void {
    this.firstError ??= error
  }

  get exitCode(): number {
    if (!this.firstError) return EXIT.success
    return this.anySucceeded ? EXIT.partial : exitCodeOf(this.firstError)
  }
}
