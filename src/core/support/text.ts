/** `01 03 00 0A`, cut short after `limit` bytes. */
export function spacedHex(bytes: Buffer, limit: number = Number.POSITIVE_INFINITY): string {
  const shown = bytes.toString('hex', 0, Math.min(bytes.length, limit)).toUpperCase()
  const spaced = shown.replace(/..(?!$)/g, '$& ')
  return bytes.length > limit ? `${spaced} … (${bytes.length} bytes)` : spaced
}

export function hexNumber(value: number, digits: number): string {
  return `0x${value.toString(16).toUpperCase().padStart(digits, '0')}`
}

export function plural(count: number, noun: string, many: string = `${noun}s`): string {
  return `${count} ${count === 1 ? noun : many}`
}

/** `a, b or c` */
export function oneOf(choices: readonly string[]): string {
  return choices.length < 2 ? choices.join('') : `${choices.slice(0, -1).join(', ')} or ${choices.at(-1)}`
}

/** `a, b, c, d and 7 more` */
export function someOf(items: readonly string[]): string {
  const shown = items.slice(0, 4)
  const rest = items.length - shown.length
  return shown.join(', ') + (rest > 0 ? ` and ${rest} more` : '')
}

/** Controls, line separators and the marks that reverse the direction of text. */
// biome-ignore lint/suspicious/noControlCharactersInRegex: they are what it looks for
const UNPRINTABLE = /[\0-\x1f\x7f-\x9f\u2028-\u202E\u2066-\u2069]/g

/** Makes text from a device or a file safe to show on one line of a terminal. */
export function printable(text: string): string {
  return text.replace(UNPRINTABLE, (character) => {
    const code = character.charCodeAt(0)
    return code < 0x100 ? `\\x${code.toString(16).padStart(2, '0')}` : `\\u${code.toString(16)}`
  })
}

/** Text in a fixed-size field: it ends at the first NUL, and is Latin-1 unless it is valid UTF-8. */
export function fieldText(bytes: Buffer): string {
  const end = bytes.indexOf(0)
  const content = end < 0 ? bytes : bytes.subarray(0, end)
  const text = content.toString('utf8')
  return (text.includes('\uFFFD') ? content.toString('latin1') : text).trimEnd()
}

/** A table's own entry. Plain indexing would also find `constructor` when the key comes from a user. */
export function lookUp<T>(table: Readonly<Record<string, T>>, key: string): T | undefined {
  return Object.hasOwn(table, key) ? table[key] : undefined
}

/** One line of JSON that is also safe on a terminal: JSON itself lets some control characters through. */
export function jsonLine(value: unknown): string {
  const escaped = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`
  const json = JSON.stringify(value)
  return `${/[^ -~]/.test(json) ? json.replace(UNPRINTABLE, escaped) : json}\n`
}

/** Numbers the repeats: `Off`, `Off_2`, `Off_3`. */
export function nameNumberer(): (name: string) => string {
  const taken = new Set<string>()
  const copies = new Map<string, number>()
  return (name) => {
    let unique = name
    while (taken.has(unique)) {
      copies.set(name, (copies.get(name) ?? 1) + 1)
      unique = `${name}_${copies.get(name)}`
    }
    taken.add(unique)
    return unique
  }
}

export function distinctNames(names: readonly string[]): string[] {
  return names.map(nameNumberer())
}
