// The parts that patterns for text are built from. All ignore case.

export const DIGIT = String.raw`[\da-f]`
export const PAIR = `${DIGIT}{2}`
export const OPENS_LIST = /[[{(]\s*$/

/** `item`, at least `least` times, with `separator` between. */
export function listOf(item: string, separator: string, least = 1): string {
  return `(?:${item})(?:(?:${separator})(?:${item})){${least - 1},}`
}

export const anyOf = (...choices: string[]): string => `(?:${choices.join('|')})`

/** Not a part of a longer word. */
export const alone = (part: string): string => String.raw`(?<!\w)${part}(?!\w)`

/** As `matchAll`, which compiles the pattern anew at each call. */
export function matchesOf(pattern: RegExp, text: string): RegExpExecArray[] {
  const matches: RegExpExecArray[] = []
  for (let match = pattern.exec(text); match; match = pattern.exec(text)) matches.push(match)
  return matches
}

export const first = (...parts: string[]): RegExp => new RegExp(parts.join(''), 'i')
export const every = (...parts: string[]): RegExp => new RegExp(parts.join(''), 'gi')
export const whole = (...parts: string[]): RegExp => first('^', ...parts, '$')
