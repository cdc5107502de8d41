// The list of steps, and the one that is selected. Only the rows in view exist, so that 10,000 are as quick as ten.

const rowHeight = parseInt(getComputedStyle(document.documentElement).getPropertyValue("--row"));
const byText = new Intl.Collator("en", { numeric: true }).compare;

const filters = [
  { name: "This build", steps: workSteps },
  { name: "Failed", steps: steps.filter((step) => step.outcome === "failed") },
  { name: "Restored", steps: steps.filter((step) => step.outcome === "restored") },
  { name: "Shared", steps: steps.filter((step) => step.source === "shared") },
  { name: "Remote", steps: steps.filter((step) => step.source === "remote") },
  { name: "Inner builds", steps: steps.filter(isWaiting) },
  { name: "Not run", steps: earlier },
].filter((filter) => filter.steps.length > 0);

const columns = [
  { name: "Target", order: (one, other) => byText(one.target, other.target) },
  { name: "Slowest", className: "number", order: (one, other) => other.duration - one.duration },
  null,
  { name: "Start", className: "number", order: (one, other) => (one.start ?? 0) - (other.start ?? 0) },
  { name: "Reason", order: (one, other) => byText(one.reasons[0] ?? "", other.reasons[0] ?? "") },
];

const list = { filter: filters[0], column: columns[1], shown: [], slowest: 0 };

function choice(className, isChosen, change, ...children) {
  const made = button(
    className,
    () => {
      Object.assign(list, change);
      showList();
    },
    ...children,
  );
  made.ariaPressed = isChosen;
  return made;
}

function showList() {
  const found = new Map(filters.map((filter) => [filter, filter.steps.filter(matches)]));
  list.shown = (found.get(list.filter) ?? []).sort(list.column.order);
  list.slowest = largest(list.shown, (step) => step.duration);
  byId("filters").replaceChildren(
    ...filters.map((filter) =>
      choice(
        "",
        filter === list.filter,
        { filter },
        filter.name,
        element("span", "quiet", ` ${count(found.get(filter).length)}`),
      ),
    ),
  );
  byId("columns").replaceChildren(
    ...columns.map((column) =>
      column ? choice(column.className ?? "", column === list.column, { column }, column.name) : element("span", ""),
    ),
  );
  byId("rows").style.height = `${list.shown.length * rowHeight}px`;
  byId("steps").scrollTop = 0;
  showRows();
}

function showRows() {
  const { scrollTop, clientHeight } = byId("steps");
  const first = Math.max(Math.floor(scrollTop / rowHeight) - 10, 0);
  const rows = list.shown.slice(first, first + Math.ceil(clientHeight / rowHeight) + 20).map((step, at) => {
    const row = element(
      "div",
      "row",
      label(step.target, "", tinted(element("span", "dot"), kindOf(step))),
      element("span", "number", time(step.duration)),
      meter(step.duration / list.slowest, kindOf(step)),
      element("span", "quiet number", step.start === undefined ? "" : time(step.start)),
      label(step.reasons.join("; "), "quiet"),
    );
    row.style.top = `${(first + at) * rowHeight}px`;
    return Object.assign(row, { role: "option", ariaSelected: step === state.selected, onclick: () => select(step) });
  });
  const note = state.words.length > 0 ? "No step matches." : "No step ran.";
  byId("rows").replaceChildren(...rows, rows.length > 0 ? "" : element("p", "empty", note));
}

function scrollToSelected() {
  const [box, top] = [byId("steps"), list.shown.indexOf(state.selected) * rowHeight];
  if (top >= 0) box.scrollTop = Math.min(Math.max(box.scrollTop, top + rowHeight - box.clientHeight), top);
  showRows();
}

function timesOf(step) {
  if (step.outcome === "earlier") return `It took ${time(step.cost)} when it last ran.`;
  return [
    `${time(step.duration)}, starting at ${time(step.start)}`,
    isWaiting(step) ? "" : ` on worker ${step.lane + 1}`,
    { shared: ", from the shared cache", remote: ", on the remote service" }[step.source] ?? "",
    step.outcome === "restored" ? `. Running it takes ${time(step.cost)}` : "",
    isCritical.has(step) ? ". It is on the critical path." : ".",
  ].join("");
}

function showDetail() {
  const step = state.selected;
  if (!step)
    return byId("detail").replaceChildren(element("p", "empty", "Select a step to see its command and output."));
  const section = (title, body) => (body ? [element("h3", "", title), body] : []);
  const linkTo = (other) => other && button("link", () => select(other), other.target);
  byId("detail").replaceChildren(
    element("h2", "", step.target, " ", tinted(element("span", "pill", outcomeNames[kindOf(step)]), kindOf(step))),
    element("p", "quiet", timesOf(step)),
    ...section("Failure", step.failure && element("p", "", step.failure)),
    ...section(
      "Why",
      step.reasons.length > 0 && element("ul", "", ...step.reasons.map((reason) => element("li", "", reason))),
    ),
    ...section(step.folder ? `Command, in ${step.folder}` : "Command", commandBox(step.commands)),
    ...section("Output", step.output && element("pre", "", step.output.trimEnd())),
    ...section(
      steps[step.after]?.outcome === "retried" ? "The try before" : "Waited longest for",
      linkTo(steps[step.after]),
    ),
    ...section("Started by", linkTo(steps[step.parent])),
  );
}

/** Selects a step from a part of the page that may be far from its details. */
function reveal(step) {
  select(step);
  byId("detail").scrollIntoView({ block: "nearest" });
}

function moveSelection(event) {
  const move = { ArrowDown: 1, ArrowUp: -1, PageDown: 10, PageUp: -10, Home: -Infinity, End: Infinity }[event.key];
  if (!move || list.shown.length === 0) return;
  event.preventDefault();
  select(list.shown[Math.min(Math.max(list.shown.indexOf(state.selected) + move, 0), list.shown.length - 1)]);
}

byId("steps").onscroll = showRows;
byId("steps").onkeydown = moveSelection;
listeners.search.push(showList);
listeners.select.push(scrollToSelected, showDetail);
