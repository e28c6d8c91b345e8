// Objectives and other figures, in words.

import { element } from "./dom.js";

export const OBJECTIVES = {
  makespan: { label: "Makespan", unit: "min" },
  carbon: { label: "Carbon", unit: "kg\u00a0CO₂" },
  pm_cost: { label: "PM cost", unit: "" },
  tardiness: { label: "Tardiness", unit: "min" },
  cycle_time: { label: "Cycle time", unit: "min" },
  queue_overrun: { label: "Queue overrun", unit: "min" },
  energy_cost: { label: "Energy cost", unit: "" },
};

const formats = [0, 1, 2].map((digits) =>
  new Intl.NumberFormat("en", { minimumFractionDigits: digits, maximumFractionDigits: digits })
);

export function figure(value) {
  const size = Math.abs(value);
  return formats[size >= 1000 || size < 1e-6 ? 0 : size >= 10 ? 1 : 2].format(
    size < 1e-6 ? 0 : value,
  );
}

export function counted(count, noun) {
  return `${formats[0].format(count)} ${noun}${count === 1 ? "" : "s"}`;
}

export function withUnit(name) {
  const { label, unit } = OBJECTIVES[name];
  return unit ? `${label} (${unit})` : label;
}

export function objectiveFacts(objectives) {
  return Object.keys(OBJECTIVES).map((name) => [withUnit(name), figure(objectives[name])]);
}

/** Those that the job searches, the overrun included where it counts. */
export function searchedBy(job) {
  const names = job.progress ? Object.keys(job.progress.best) : job.options.objectives;
  return names.filter((name) => name in OBJECTIVES);
}

/** Lower is better. The sign says so too, for those who cannot tell the colours apart. */
export function changeFrom(before, after) {
  const difference = after - before;
  if (Math.abs(difference) < 1e-6) return element("span.small.muted", {}, "same");
  const share = Math.abs(difference / before);
  const size = share < 10 ? `${(100 * share).toFixed(1)}%` : figure(Math.abs(difference));
  return difference < 0
    ? element("span.small.good", {}, `−${size}`)
    : element("span.small.bad", {}, `+${size}`);
}
