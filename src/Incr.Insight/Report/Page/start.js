// Draws the page for the first time, and listens to the search box and the system's theme.

const prefersDark = matchMedia("(prefers-color-scheme: dark)");
prefersDark.onchange = () => setTheme(prefersDark.matches);
byId("search").oninput = (event) => search(event.target.value);
byId("search").onkeydown = (event) => (event.key === "Enter" && list.shown.length > 0 ? reveal(list.shown[0]) : true);
addEventListener("keydown", (event) => {
  if (event.key !== "/" || document.activeElement === byId("search")) return;
  event.preventDefault();
  byId("search").focus();
});

byId("timeline-card").hidden = steps.length === 0;
showHeading();
showFigures();
showProblems();
showLegend();
setTheme(prefersDark.matches);
search(byId("search").value);
select(workSteps.find((step) => step.outcome === "failed") ?? list.shown[0] ?? null);
