// The build's data, and what all parts of the page share. Text goes into the page only as text nodes.
"use strict";

const build = JSON.parse(document.getElementById("data").textContent);
const steps = build.steps;
const earlier = build.earlier.map((run) => ({ ...run, outcome: "earlier", duration: run.cost, reasons: [] }));
const critical = build.critical.map((index) => steps[index]);
const isCritical = new Set(critical);

/** A step that starts inner builds mostly waits for them, so its time is no work. */
const isWaiting = (step) => step.lane >= build.workers;
const workSteps = steps.filter((step) => !isWaiting(step));

const outcomeNames = {
  succeeded: "run",
  restored: "restored",
  failed: "failed",
  retried: "failed, tried again",
  interrupted: "interrupted",
  waiting: "inner build",
  earlier: "not run",
};

const state = { words: [], selected: null };
const listeners = { search: [], select: [], theme: [] };
const announce = (change) => listeners[change].forEach((listener) => listener());

const byId = (id) => document.getElementById(id);
const sum = (items, valueOf) => items.reduce((total, item) => total + valueOf(item), 0);
const largest = (items, valueOf) => items.reduce((most, item) => Math.max(most, valueOf(item)), 0);
const kindOf = (step) => (isWaiting(step) && step.outcome === "succeeded" ? "waiting" : step.outcome);
const count = (number) => number.toLocaleString("en");
const counted = (number, noun) => `${count(number)} ${noun}${number === 1 ? "" : "s"}`;

function element(tag, className, ...children) {
  const made = document.createElement(tag);
  made.className = className;
  made.append(...children.filter(Boolean));
  return made;
}

function button(className, act, ...children) {
  return Object.assign(element("button", className, ...children), { type: "button", onclick: act });
}

function tinted(made, colour) {
  made.style.setProperty("--tint", `var(--${colour})`);
  return made;
}

function meter(share, colour) {
  const made = tinted(element("div", "meter"), colour);
  made.style.width = `${100 * (share || 0)}%`;
  return made;
}

/** One line, cut to fit. The whole text shows under the pointer. */
function label(text, className = "", lead = null) {
  return Object.assign(element("span", `name ${className}`, lead, text.replace(/\n/g, " ")), { title: text });
}

/** A browser would break a line after any hyphen, and so part an option from its dash. */
function commandBox(commands) {
  const box = element("pre", "");
  for (const part of commands
    .map((command) => command.trimEnd())
    .join("\n")
    .split(/(\s+)/))
    box.append(part.startsWith("-") ? element("span", "word", part) : part);
  return box;
}

function time(seconds) {
  if (seconds < 0.00995) return `${(seconds * 1000).toFixed(1)} ms`;
  if (seconds < 0.9995) return `${Math.round(seconds * 1000)} ms`;
  if (seconds < 99.5) return `${seconds.toFixed(seconds < 10 ? 2 : 1)} s`;
  const [minutes, rest] = [Math.floor(Math.round(seconds) / 60), Math.round(seconds) % 60];
  return minutes < 100 ? `${minutes}m ${rest}s` : `${Math.floor(minutes / 60)}h ${minutes % 60}m`;
}

function size(bytes) {
  const power = Math.min(Math.floor(Math.log2(Math.max(bytes, 1)) / 10), 3);
  return `${+(bytes / 1024 ** power).toFixed(1)} ${["B", "KiB", "MiB", "GiB"][power]}`;
}

const hasAllWords = (lowerCaseText) => state.words.every((word) => lowerCaseText.includes(word));

function matches(step) {
  if (state.words.length === 0) return true;
  step.text ??= [step.target, ...step.commands, ...step.reasons, step.failure, step.output].join("\n").toLowerCase();
  return hasAllWords(step.text);
}

/** Words within double quotes have to stand together. */
function search(text) {
  byId("search").value = text;
  state.words = [...text.toLowerCase().matchAll(/"([^"]+)"?|\S+/g)].map((match) => match[1] ?? match[0]);
  announce("search");
}

function select(step) {
  state.selected = step;
  announce("select");
}

function setTheme(isDark) {
  document.documentElement.classList.toggle("dark", isDark);
  byId("theme").textContent = isDark ? "Light" : "Dark";
  byId("theme").onclick = () => setTheme(!isDark);
  announce("theme");
}
