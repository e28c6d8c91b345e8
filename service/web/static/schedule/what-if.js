// Taking a tool down, and the old and new objectives side by side.

import { get, post } from "../common/api.js";
import { card, element, field, select } from "../common/dom.js";
import { nameOf } from "../common/job-parts.js";
import { frontUrl, scheduleUrl, whatIfUrl } from "../common/places.js";
import { attempt, empty, errorNotice } from "../common/states.js";
import { Clock } from "./clock.js";
import { comparison } from "./comparison.js";
import { openSolution } from "./opening.js";
import { searchNotice } from "./search-notice.js";
import { shareInWords } from "./summaries.js";

export async function whatIfView({ query, signal, showTrail }, jobId, solution) {
  const { job, front, instance, id, title } = await openSolution(jobId, solution, signal);
  showTrail([[nameOf(job), frontUrl(jobId)], [title, scheduleUrl(jobId, id)], ["What if"]]);
  const summary = await get(`jobs/${jobId}/solutions/${id}/schedule`, signal, { until: 0 });
  const clock = new Clock(instance.start);
  const now = Math.max(0, instance.now);
  const left = Math.max(0, d3.median(summary.lots, (lot) => lot.completion) - now || 0);
  const given = (name, otherwise) => query.get(name) ?? otherwise;

  const busiest = d3.greatest(summary.tools, (each) => each.busy_share ?? 0)?.id;
  const tools = summary.tools.map((
    each,
  ) => [
    each.id,
    `${each.id} (${shareInWords(each.busy_share)}${each.busy_share >= 0 ? " busy" : ""})`,
  ]);
  const tool = select(tools, given("tool", busiest), { required: true });
  const from = element("input", {
    type: clock.hasDates ? "datetime-local" : "number",
    min: clock.toInput(now),
    step: "any",
    required: true,
    value: given("from", clock.toInput(Math.ceil(now + left / 4))),
  });
  const amount = (name, value) =>
    element("input", {
      type: "number",
      min: 0.1,
      step: "any",
      required: true,
      value: given(name, value),
    });
  const minutes = amount("minutes", Math.ceil(left / 2) || 60);
  const seconds = amount("seconds", Math.min(job.options.time_limit_seconds ?? 5, 5));
  const start = element("button.primary", { disabled: !front.final }, "Replan");
  const failure = element("div");
  const wait = element("p.muted", {}, "A replan needs a job that has ended.");
  const notice = searchNotice({ job, front, id }, signal, () => {
    start.disabled = false;
    wait.remove();
  });

  function submit(event) {
    event.preventDefault();
    const at = clock.fromInput(from.value);
    const request = {
      at,
      downtime: [{ tool: tool.value, start: at, end: at + Number(minutes.value) }],
      options: { time_limit_seconds: Number(seconds.value) },
      name: [...`${tool.value} down: ${nameOf(job)}`].slice(0, 200).join(""),
    };
    attempt(start, failure, async () => {
      const child = await post(`jobs/${jobId}/solutions/${id}/replan`, JSON.stringify(request));
      const values = Object.entries({ tool, from, minutes, seconds }).map((
        [name, input],
      ) => [name, input.value]);
      const settings = new URLSearchParams([["job", child.id], ...values]);
      if (!signal.aborted) location.hash = `${whatIfUrl(jobId, id)}?${settings}`;
    });
  }

  const form = element(
    "form.stack",
    { onsubmit: submit },
    !front.final && wait,
    field("Tool", tool),
    field(
      clock.hasDates ? `Down from (${clock.title})` : "Down from minute",
      from,
      "What starts earlier stays as planned.",
    ),
    field("For so many minutes", minutes),
    field("Time limit in seconds", seconds),
    start,
    failure,
  );
  const outcome = /^[\w-]+$/.test(given("job", ""))
    ? await comparison(summary.objectives, query.get("job"), signal).catch(errorNotice)
    : empty("Choose a tool and a time. The replan is a new job, and this schedule stays as it is.");
  const cards = [card("A breakdown", form), card("Before and after", outcome)];
  return element(
    "div.stack",
    {},
    element("h1", {}, "What if a tool goes down?"),
    notice,
    element("div.columns.what-if", {}, cards),
  );
}
