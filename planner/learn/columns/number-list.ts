/** A growing list of numbers. Unlike an array's, they lie outside the heap that the garbage collector copies. */
export class NumberList {
  length = 0;
  private numbers = new Float64Array(1024);

  push(value: number): void {
    if (this.length === this.numbers.length) {
      const old = this.numbers;
      this.numbers = new Float64Array(2 * old.length);
      this.numbers.set(old);
    }
    this.numbers[this.length++] = value;
  }

  values(): Float64Array {
    return this.numbers.subarray(0, this.length);
  }
}
