// Asks for the page's parts over and over, and says so when what it shows is not the present.
"use strict";

const PATIENCE_MS = 4000;
const shown = {};
const unanswered = new Set();
let last = { notice: "Waiting for the first answer.", ended: false };
let heardAt = null;

function tell() {
  let notice = last.notice;
  if (!last.ended && unanswered.has("panel")) {
    const since = heardAt ? ` since ${heardAt.toLocaleTimeString()}` : "";
    notice = `Stale: the view node has not answered${since}. The graph may have ended.`;
  }
  const element = document.getElementById("notice");
  if (element.textContent !== notice) element.textContent = notice;
  document.body.classList.toggle("ended", last.ended);
  document.body.classList.toggle("stale", notice !== "");
  document.body.classList.toggle("stale-picture", unanswered.has("picture") && !last.ended);
}

async function follow(path, pauseMs) {
  for (;;) {
    try {
      const response = await fetch(path, { signal: AbortSignal.timeout(PATIENCE_MS) });
      const answer = await response.json();
      // The server has escaped all text. A part that is the same is left alone, and can be selected.
      for (const [id, markup] of Object.entries(answer.parts)) {
        if (shown[id] !== markup) document.getElementById(id).innerHTML = shown[id] = markup;
      }
      if (path === "panel") [last, heardAt] = [answer, new Date()];
      unanswered.delete(path);
    } catch {
      unanswered.add(path);
    }
    tell();
    await new Promise((resume) => setTimeout(resume, pauseMs));
  }
}

follow("panel", 250);
follow("picture", 500);
