// Numbers, and how they are written.

export const logistic = (logOdds) => 1 / (1 + Math.exp(-logOdds));

export const signed = (value) => (value < -0.005 ? "−" : "+") + Math.abs(value).toFixed(2);
export const percent = (share) => `${Number((100 * share).toPrecision(share < 0.995 ? 2 : 3))}%`;
export const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

export function number(value, digits) {
  return value?.toLocaleString("en", { minimumFractionDigits: digits, maximumFractionDigits: digits }) ?? "–";
}
