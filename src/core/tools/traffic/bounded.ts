/** Takes out the first entry of a map that has grown past `most`, so that no input can fill the memory. */
export function forgetOldest<Key, Value>(map: Map<Key, Value>, most: number): Value | undefined {
  if (map.size <= most) return undefined
  const [oldest] = map
  if (oldest) map.delete(oldest[0])
  return oldest?.[1]
}
