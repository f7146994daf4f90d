/** Wakes the one who waits. A ring that nobody waits for is lost, so check the condition before each wait. */
export class Bell {
  private wake = (): void => {}

  readonly ring = (): void => this.wake()

  wait(): Promise<void> {
    return new Promise((resolve) => {
      this.wake = resolve
    })
  }
}
