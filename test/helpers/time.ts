let ownTurns = 0

async function turn() {
  ownTurns++
  await new Promise(setImmediate)
  ownTurns--
}

/** Whether bytes are on their way over an in-memory link. */
const isBusy = () => process.getActiveResourcesInfo().filter((kind) => kind === 'Immediate').length > ownTurns

/** In-memory links take one turn of the event loop each way, so after a few all that can happen has happened. */
export async function settle() {
  for (let turns = 0; turns < 8; turns++) await turn()
}

/** Awaits `work`, jumping a ManualClock to its next timer whenever nothing else is going on. */
export async function fastForward(clock, work) {
  let done = false
  const finish = () => {
    done = true
  }
  const ended = work.then(finish, finish)
  for (await settle(); !done; await settle()) {
    if (isBusy()) continue
    if (clock.untilNextTimer !== undefined) clock.advance(clock.untilNextTimer)
    // It waits for something real, such as the disk, and spinning would only take a core from that.
    else await Promise.race([ended, new Promise((resolve) => setTimeout(resolve, 1))])
  }
  return work
}
