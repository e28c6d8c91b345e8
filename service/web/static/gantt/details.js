// What the tooltip says of a bar.

import { counted, figure } from "../common/objectives.js";

const MOST_LOTS = 12;

export function detailsOf(stretch, tool, clock) {
  const times = [
    ["Tool", tool.id],
    ["Start", clock.text(stretch.start)],
    ["End", clock.text(stretch.end)],
    ["Length", `${figure(stretch.end - stretch.start)} min`],
  ];
  if (stretch.isOpen) return { title: "Down, with no known end", facts: times.slice(0, 1) };
  if (!stretch.activities) return { title: "Downtime", facts: times };
  const [{ kind, lot, step, step_id: id, layer, name, plan, setup, fixed, reported }, ...others] =
    stretch.activities;
  const facts = [...times, ["Holds", stretch.resources?.join(", ")], [
    "Fixed",
    fixed && (reported ? "as the floor reported it" : "done, running or frozen"),
  ]];
  if (kind === "pm") {
    const open = tool.pmWindows.find((each) => each.id === plan);
    const starts = open && `${clock.text(open.earliest)} to ${clock.text(open.latest)}`;
    return {
      title: "Preventive maintenance",
      facts: [["Plan", plan], ["May start", starts], ...facts],
    };
  }
  if (kind === "setup") return { title: "Setup", facts: [["To", setup], ...facts] };
  if (!others.length) {
    return {
      title: `Lot ${lot}`,
      facts: [["Step", id ?? step], ["Name", name], ["Layer", layer], ...facts],
    };
  }
  const lots = stretch.activities.slice(0, MOST_LOTS).map((each) => each.lot).join(", ");
  return {
    title: `Batch of ${counted(others.length + 1, "lot")}`,
    facts: [["Lots", others.length < MOST_LOTS ? lots : `${lots}, …`], ["Name", name], ...facts],
  };
}

/** The lot that a click on a bar chooses. Further clicks go through a batch, and then choose none. */
export function nextLot(bar, chosen) {
  const lots = bar?.activities?.map((each) => each.lot) ?? [];
  return lots[lots.indexOf(chosen) + 1] ?? null;
}
