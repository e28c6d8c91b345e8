// The front as a sortable table, with each schedule's gain over the baseline.

import { element, refill, table } from "../common/dom.js";
import { keyedList } from "../common/keyed.js";
import { changeFrom, figure, searchedBy, withUnit } from "../common/objectives.js";
import { remember, scheduleUrl } from "../common/places.js";

const RULES = { fifo: "first in, first out", cr: "critical ratio", odd: "operation due dates" };

export function solutionTable(job, query, point) {
  const names = searchedBy(job);
  let column = names.includes(query.get("sort")) ? query.get("sort") : names[0];
  let isFalling = query.has("falling");
  let front;
  const grid = table([], []);
  const foot = grid.createTFoot();
  const keyOf = ({ id }) => `${id} ${id === front.recommended}`;
  const showRows = keyedList(grid.tBodies[0], keyOf, rowOf);

  function rowOf({ id, objectives }) {
    const href = scheduleUrl(job.id, id);
    const link = element("a", { href, "data-key": id }, element("code", {}, id.slice(0, 6)));
    const badge = id === front.recommended &&
      element("span.badge.recommended", {}, "★ recommended");
    const cells = names.map((name) =>
      element(
        "td.number",
        {},
        figure(objectives[name]),
        " ",
        changeFrom(front.baseline[name], objectives[name]),
      )
    );
    return element(
      "tr",
      {
        onclick: ({ target }) => target.closest("a") || (location.hash = href),
        onpointerenter: () => point(id),
        onpointerleave: () => point(null),
      },
      element("td", {}, link, " ", badge),
      cells,
    );
  }

  function headingOf(name) {
    const order = name === column && (isFalling ? "descending" : "ascending");
    const button = element(
      "button.plain",
      {
        "data-key": name,
        onclick() {
          [column, isFalling] = [name, name === column && !isFalling];
          remember({ sort: column, falling: isFalling });
          showHeadings();
          show(front);
        },
      },
      withUnit(name),
      order && (isFalling ? "\u00a0▼" : "\u00a0▲"),
    );
    return element("th.number", { "aria-sort": order }, button);
  }

  function showHeadings() {
    refill(grid.tHead.rows[0], element("th", {}, "Schedule"), names.map(headingOf));
  }

  function show(latest) {
    front = latest;
    const sorted = d3.sort(front.solutions, (each) => each.objectives[column]);
    showRows(isFalling ? sorted.reverse() : sorted);
    const rules = Object.entries(front.baselines ?? {}).map((
      [rule, values],
    ) => [`Rule: ${RULES[rule] ?? rule}`, values]);
    const references = [["Baseline", front.baseline], ...rules, ["Lower bounds", front.bounds]];
    refill(
      foot,
      references.map(([label, values]) => {
        const cells = names.map((name) =>
          element("td.number", {}, figure(values[name]), " ", element("span.small"))
        );
        return element("tr.muted", {}, element("td", {}, label), cells);
      }),
    );
  }

  showHeadings();
  const hint =
    "Beside each figure is its change from the baseline, first come, first served. The rules below it put hot lots first, avoid setups and fill batches.";
  return {
    node: [element("p.muted.small", {}, hint), element("div.scroll.solutions", {}, grid)],
    show,
  };
}
