"use strict";
// Every form works without this script, which only makes them quicker to use.
const each = (selector, use) => document.querySelectorAll(selector).forEach(use);

each("[data-wrong]", (link) => {
  const field = document.getElementById(link.hash.slice(1));
  if (field) field.focus();
  else link.remove();
});

each("form[method=post]", (form) => form.addEventListener("submit", (event) => {
  const question = event.submitter?.dataset.confirm;
  if (question && !confirm(question)) event.preventDefault();
  else form.setAttribute("aria-busy", "true");
}));
addEventListener("pageshow", () => each("form[aria-busy]", (form) => form.removeAttribute("aria-busy")));

// A file with no dates may be dated by the day on which it was saved.
each("input[type=file]", (input) => input.addEventListener("change", () => {
  input.form.elements.saved.value = input.files[0]?.lastModified ?? "";
}));

each("[data-opened-by]", (details) => each(`input[name=${details.dataset.openedBy}]`, (box) =>
  box.addEventListener("change", () => { details.open ||= box.checked; })));

each("[data-ticks]", (button) => {
  button.hidden = false;
  button.addEventListener("click", () => each(`input[name=${button.dataset.ticks}]`, (box) => { box.checked = true; }));
});

// A method's own materials, lots and instruments are offered as soon as it is picked.
each("[data-choices]", (holder) => {
  const fields = holder.closest("form").elements;
  fields.method.addEventListener("change", async () => {
    const method = fields.method.value;
    const answer = await fetch(`${holder.dataset.choices}?${new URLSearchParams({ method })}`);
    if (!answer.ok || answer.redirected || method !== fields.method.value) return;
    const { known, unit } = await answer.json();
    for (const [name, offered] of Object.entries(known)) {
      fields[name].list.replaceChildren(...offered.map((one) => new Option("", one)));
    }
    fields.unit.placeholder = unit ?? "";
  });
});

async function follow(step) {
  try {
    const answer = await fetch(location.href, { redirect: "manual" });
    const now = new DOMParser().parseFromString(await answer.text(), "text/html").getElementById("step");
    if (!now) return location.reload();
    if (step.textContent !== now.textContent) step.textContent = now.textContent;
  } catch {
    step.textContent = "Guardband does not answer. Trying again…";
  }
  setTimeout(follow, 300, step);
}
each("#step", follow);
