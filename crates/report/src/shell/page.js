// Shows a shape's <title> at once on hovering, and saves charts. The page is whole without this.
"use strict";
(() => {
  const tip = document.body.appendChild(document.createElement("div"));
  tip.id = "tip";
  tip.hidden = true;

  /** @param {PointerEvent} event */
  function showTip(event) {
    const shape = /** @type {SVGElement} */ (event.target);
    const title = shape.querySelector(":scope > title");
    if (title) {
      // Or the browser would show its own tip too.
      shape.dataset.tip = title.textContent;
      title.remove();
    }
    tip.hidden = !shape.dataset.tip;
    if (tip.hidden) return;
    tip.textContent = shape.dataset.tip;
    /** @type {(at: number, size: number, room: number) => string} */
    const beside = (at, size, room) => `${Math.max(0, at + size + 30 > room ? at - size - 12 : at + 12)}px`;
    tip.style.left = beside(event.clientX, tip.offsetWidth, innerWidth);
    tip.style.top = beside(event.clientY, tip.offsetHeight, innerHeight);
  }

  /** @param {SVGSVGElement} chart @param {string} name */
  function save(chart, name) {
    const copy = /** @type {SVGSVGElement} */ (chart.cloneNode(true));
    copy.querySelectorAll(".hover, title").forEach((part) => part.remove());
    copy.querySelectorAll("[data-tip]").forEach((shape) => shape.removeAttribute("data-tip"));
    const text = `<?xml version="1.0" encoding="UTF-8"?>\n${new XMLSerializer().serializeToString(copy)}\n`;
    const link = document.createElement("a");
    link.href = `data:image/svg+xml;charset=utf-8,${encodeURIComponent(text)}`;
    link.download = `${name.toLowerCase().replace(/[^\p{L}\p{N}]+/gu, "-")}.svg`;
    link.click();
  }

  for (const panel of document.querySelectorAll(".panel")) {
    const [chart, heading] = [panel.querySelector("svg"), panel.querySelector("h2")];
    const name = heading.textContent;
    chart.addEventListener("pointermove", showTip);
    chart.addEventListener("pointerdown", showTip);
    chart.addEventListener("pointerleave", () => { tip.hidden = true; });
    const button = heading.appendChild(document.createElement("button"));
    button.textContent = "Save SVG";
    button.addEventListener("click", () => save(chart, name));
  }
})();
