// Wins on the equal-revenue family at epsilon = gamma, by cost queries on one candidate at a time.
//   contract-games play --exec "node examples/client.js" --n 8
"use strict";

const lines = require("node:readline").createInterface({ input: process.stdin });
const replies = lines[Symbol.asyncIterator]();

const read = async () => JSON.parse((await replies.next()).value);
const send = (message) => console.log(JSON.stringify(message));
const ask = (message) => (send(message), read());

async function main() {
  const game = await read();
  const [first, stop] = game.family.candidates.range.map(BigInt);
  const last = stop - 1n;
  const inverseZeta = 8n * last * last;
  const bits = 2 * game.n + 8;

  // The contract (k - 1)/k - zeta is optimal if k is the hidden set.
  const contract = (k) => `${(k - 1n) * inverseZeta - k}/${k * inverseZeta}`;

  // Costs may be symbolic, so the referee turns them into integers near value * 2^bits.
  async function scaled(value) {
    const { low } = await ask({ op: "enclose", value, bits });
    const [numerator, denominator = 1n] = low.split("/").map(BigInt);
    return (numerator << BigInt(bits)) / denominator;
  }

  for (let k = first; k < last; k++) {
    const cost = await ask({ op: "cost", set: `${k}` });
    if (cost.error) break; // the budget is used up
    const discount = (await scaled(`${k} - H(${k})`)) - (await scaled(cost.value));
    if (2n * discount * inverseZeta > 1n << BigInt(bits)) return contract(k);
  }
  return contract(last);
}

main().then((alpha) => {
  send({ op: "answer", alpha });
  lines.close();
});
