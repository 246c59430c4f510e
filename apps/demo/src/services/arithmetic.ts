import { Code, ConnectError } from "@connectrpc/connect";
import type { CalculationRequest } from "@oncerpc/proto/calculator";

function calculation(operate: (a: number, b: number) => number) {
  return ({ a, b }: CalculationRequest) => {
    if (!Number.isFinite(a) || !Number.isFinite(b)) {
      throw new ConnectError("Operands must be finite", Code.InvalidArgument);
    }
    const result = operate(a, b);
    if (Math.abs(result) > 1e15)
      throw new ConnectError("The result is beyond ±1e15", Code.OutOfRange);
    return { result };
  };
}

export const arithmetic = {
  add: calculation((a, b) => a + b),
  subtract: calculation((a, b) => a - b),
  multiply: calculation((a, b) => a * b),
  divide: calculation((a, b) => {
    if (b === 0) throw new ConnectError("Division by zero", Code.InvalidArgument);
    return a / b;
  }),
};
