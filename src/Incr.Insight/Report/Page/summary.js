// The heading, the figures, the failures and the three rankings.

const mostRanked = 200;
const mostProblems = 100;

function showHeading() {
  const folder = build.project.split("/").pop();
  const command = ["incr", ...build.goals].join(" ");
  document.title = `${folder}: ${command}`;
  byId("command").textContent = command;
  tinted(byId("verdict"), build.outcome === "succeeded" ? "restored" : build.outcome).textContent = build.outcome;
  const began = new Date(build.began * 1000).toLocaleString(undefined, { dateStyle: "medium", timeStyle: "medium" });
  byId("whereabouts").textContent = `${build.project} · ${began}`;
}

function showFigures() {
  const having = (outcome) => workSteps.filter((step) => step.outcome === outcome);
  const restored = having("restored");
  const work = sum(workSteps, (step) => step.duration);
  const saved = sum(restored, (step) => Math.max(step.cost - step.duration, 0));
  const path = sum(critical, (step) => step.duration);
  const outcomes = ["failed", "succeeded", "restored", "interrupted"]
    .filter((outcome) => having(outcome).length > 0)
    .map((outcome) => `${count(having(outcome).length)} ${outcomeNames[outcome]}`);
  const idle = build.outcome === "succeeded" ? "nothing was due; -B runs all" : "none was started";
  const figures = [
    ["Build time", time(build.duration), `${time(work)} of work`],
    ["Steps", count(workSteps.length), outcomes.join(", ") || idle],
    ["Parallelism", `${(work / build.duration).toFixed(1)}×`, `up to ${count(build.workers)} at once`],
    ["Critical path", time(path), counted(critical.length, "step")],
    ["Saved by the cache", restored.length ? time(saved) : "none", `${counted(restored.length, "step")} restored`],
  ].slice(0, workSteps.length > 0 ? undefined : 2);
  if (build.downloaded + build.uploaded > 0) {
    const moved = `${size(build.downloaded)} down, ${size(build.uploaded)} up`;
    figures.push(["Shared hits, remote runs", `${count(build.shared)}, ${count(build.remote)}`, moved]);
  }
  if (earlier.length > 0)
    figures.push([
      "Not run",
      time(sum(earlier, (run) => run.cost)),
      `${counted(earlier.length, "step")} built earlier`,
    ]);
  for (const [name, value, note] of figures)
    byId("figures").append(
      element("div", "card", element("p", "quiet", name), element("strong", "", value), element("p", "quiet", note)),
    );
}

function showProblems() {
  // A step that has only passed on the failure of an inner build says nothing new.
  const failed = steps.filter((step) => step.outcome === "failed");
  const passedOn = new Set(failed.map((step) => steps[step.parent]));
  const hasError = build.messages.some((message) => message.isError);
  const causes = failed.filter((step) => !passedOn.has(step) && !(isWaiting(step) && hasError));
  const messages = [...build.messages].sort((one, other) => other.isError - one.isError);
  const errors = causes.length + messages.filter((message) => message.isError).length;
  const warnings = messages.filter((message) => !message.isError).length;
  byId("problems").hidden = errors + warnings === 0;
  byId("problems").classList.toggle("failed", errors > 0);
  byId("problems-title").textContent = [errors && counted(errors, "failure"), warnings && counted(warnings, "warning")]
    .filter(Boolean)
    .join(", ");
  byId("problem-list").append(
    ...causes.slice(0, mostProblems).flatMap((step) => [
      element(
        "p",
        "",
        tinted(element("span", "dot"), "failed"),
        button("link", () => reveal(step), step.target),
        `  ${step.failure}`,
      ),
      commandBox(step.commands),
      step.output ? element("pre", "", step.output.trimEnd()) : "",
    ]),
    ...messages
      .slice(0, mostProblems)
      .map((message) =>
        element("p", "", tinted(element("span", "dot"), message.isError ? "failed" : "critical"), message.text),
      ),
    causes.length > mostProblems || messages.length > mostProblems
      ? element("p", "quiet", `Only the first ${mostProblems} are shown here. The list of steps has every failure.`)
      : "",
  );
}

/** Each item has a name, a note and seconds, and perhaps something to do on a click. */
function rank(id, items, colour, ifEmpty) {
  const most = largest(items, (item) => item.seconds);
  const rows = items.slice(0, mostRanked).map(({ name, note, seconds, act }) => {
    const cells = [
      label(name),
      element("span", "quiet number", note),
      element("span", "number", time(seconds)),
      meter(seconds / most, colour),
    ];
    return act ? button("", act, ...cells) : element("div", "", ...cells);
  });
  const note =
    items.length > mostRanked
      ? `and ${count(items.length - mostRanked)} more`
      : items.length > 0
        ? ""
        : state.words.length > 0
          ? "Nothing matches."
          : ifEmpty;
  byId(id).replaceChildren(...rows, note && element("p", "empty", note));
}

/** A reason with a name of its own, as each source has, is counted with its like. */
function groupByReason() {
  const reasoned = workSteps.filter((step) => step.reasons.length > 0 && matches(step));
  const times = new Map();
  reasoned.forEach(({ reasons: [first] }) => times.set(first, (times.get(first) ?? 0) + 1));
  const groups = new Map();
  for (const step of reasoned) {
    const first = step.reasons[0];
    const name = times.size > 12 && times.get(first) === 1 ? first.replace(/'[^']*'/g, "…") : first;
    (groups.get(name) ?? groups.set(name, []).get(name)).push(step);
  }
  return [...groups].map(([name, members]) => [members.length === 1 ? members[0].reasons[0] : name, members]);
}

function showRankings() {
  const path = critical.filter(matches).map((step) => ({
    name: step.target,
    note: `at ${time(step.start)}`,
    seconds: step.duration,
    act: () => reveal(step),
  }));
  const reasons = groupByReason().map(([name, members]) => ({
    name,
    note: counted(members.length, "step"),
    seconds: sum(members, (step) => step.duration),
    act: () =>
      search(
        name
          .split(/…|"/)
          .filter((part) => part.trim())
          .map((part) => `"${part}"`)
          .join(" "),
      ),
  }));
  const headers = build.headers
    .filter((header) => hasAllWords(header.path.toLowerCase()))
    .map((header) => ({
      name: header.path,
      note: `${counted(header.readers, "reader")}, ${counted(header.steps, "step")}`,
      seconds: header.cost,
    }));
  rank("critical", path, "critical", "No step ran.");
  rank(
    "reasons",
    reasons.sort((one, other) => other.seconds - one.seconds),
    "succeeded",
    "No step ran.",
  );
  rank("headers", headers, "retried", "No recorded command has read a header of the project.");
}

listeners.search.push(showRankings);
