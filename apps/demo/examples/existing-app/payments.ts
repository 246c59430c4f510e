export interface Charge {
  amount: number;
}

/** The code that was there before: every call takes the money again. */
export function createPayments() {
  const charges: Charge[] = [];
  return { charges, charge: (charge: Charge) => ({ id: charges.push(charge) }) };
}

export type Payments = ReturnType<typeof createPayments>;

/** A running front end, and a way to send it one charge. */
export interface FrontEnd {
  send(key: string, charge: Charge): Promise<string>;
  close(): unknown;
}

/** Stands in for your authentication. A real service never takes the caller's word for it. */
export const tenant = "acme";
