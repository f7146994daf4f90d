const SHARE = process.env.MBKIT_THOROUGH ? 1 : 4

/**
 * A quarter of a sweep's steps or seeds, or with MBKIT_THOROUGH all of them, as in CI. Give each fault and each link
 * its own `turn`, so that together they still meet every step.
 */
export const inTurn = (cases, turn = 0) => [...cases].filter((_, at) => (at + turn) % SHARE === 0)

/** The same share of a property's runs. */
export const runs = (count) => Math.ceil(count / SHARE)

/** For `describe.each`: adds its turn to the arguments of each case. */
export const withTurns = (cases) => cases.map((each, turn) => [each, turn].flat())
