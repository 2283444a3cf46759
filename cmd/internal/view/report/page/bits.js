// Reads the whole numbers that bits.go has packed.

class BitReader {
  /**
   * @param {string} bytes as atob gives them
   * @param {number} from the byte at which to begin
   */
  constructor(bytes, from = 0) {
    this.bytes = bytes;
    this.at = 8 * from;
  }

  bit() {
    const at = this.at++;
    if (at >= 8 * this.bytes.length) throw new Error("the page's data is cut short");
    return (this.bytes.charCodeAt(at >> 3) >> (at & 7)) & 1;
  }

  /**
   * A number of so many bits. It may have more than the 32 that shifts allow.
   * @param {number} count
   */
  bits(count) {
    let value = 0;
    for (let i = 0, worth = 1; i < count; i++, worth *= 2) value += worth * this.bit();
    return value;
  }

  unary() {
    let zeros = 0;
    while (this.bit() === 0) zeros++;
    return zeros;
  }

  number() {
    const length = this.unary();
    return 2 ** length + this.bits(length) - 1;
  }

  /**
   * @param {number} count
   * @returns {number[]}
   */
  list(count) {
    const low = this.number() - 1;
    return Array.from({ length: count }, () => (low < 0 ? 0 : this.unary() * 2 ** low + this.bits(low)));
  }

  /**
   * @param {number} count
   * @returns {number[]}
   */
  sparse(count) {
    const [numbers, gaps] = [Array(count).fill(0), this.list(this.number())];
    let place = -1;
    this.list(gaps.length).forEach((value, i) => (numbers[(place += gaps[i] + 1)] = value + 1));
    return numbers;
  }
}

/**
 * Maps 0, 1, 2, 3, … back to 0, −1, 1, −2, …
 * @param {number} folded
 */
function unfolded(folded) {
  return folded % 2 === 0 ? folded / 2 : -(folded + 1) / 2;
}

/**
 * @param {PackedList} text
 * @param {number} count
 */
function unpackList(text, count) {
  return new BitReader(atob(text)).list(count);
}
