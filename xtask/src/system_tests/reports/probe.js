// Runs before the page's own script, and leaves what it saw in the page as `Seen`, in hex.
"use strict";
(() => {
  /** @type {string[]} */
  const errors = [];
  /** @type {string[]} */
  const requests = [];
  addEventListener("error", (event) => errors.push(event.message));
  addEventListener("unhandledrejection", (event) => errors.push(String(event.reason)));
  addEventListener("securitypolicyviolation", (event) => requests.push(event.blockedURI));

  let saved = "";
  HTMLAnchorElement.prototype.click = function () {
    if (this.download.endsWith(".svg")) saved = decodeURIComponent(this.href.replace(/^[^,]*,/, ""));
  };

  /** @type {(root: ParentNode, selector: string) => string[]} */
  const texts = (root, selector) => [...root.querySelectorAll(selector)].map((it) => it.textContent);

  /** Points at the middle of shapes until one is on top there. @param {Element} panel */
  function hover(panel) {
    panel.querySelector("svg").scrollIntoView();
    for (const title of panel.querySelectorAll("title")) {
      const box = title.parentElement.getBoundingClientRect();
      const [clientX, clientY] = [box.x + box.width / 2, box.y + box.height / 2];
      const shape = document.elementFromPoint(clientX, clientY);
      if (shape !== title.parentElement) continue;
      shape.dispatchEvent(new PointerEvent("pointermove", { bubbles: true, clientX, clientY }));
      const tip = document.getElementById("tip");
      return [title.textContent, tip?.checkVisibility() ? tip.textContent : ""];
    }
    return null;
  }

  /** @param {Element} panel */
  function examine(panel) {
    const [tips, labels] = [texts(panel, "title"), texts(panel, "text")];
    const hovered = hover(panel);
    saved = "";
    panel.querySelector("button")?.click();
    const title = panel.querySelector("h2").firstChild.textContent;
    return { title, caption: texts(panel, "figcaption").join(), tips, labels, hovered, saved };
  }

  addEventListener("load", () => {
    const panels = [...document.querySelectorAll(".panel")].map(examine);
    const figures = texts(document, "dd");
    const headlines = Object.fromEntries(texts(document, "dt").map((name, at) => [name, figures[at]]));
    const scripts = document.querySelectorAll("script").length - 1;
    // Blocked requests are told of a little later.
    setTimeout(() => {
      const seen = { errors, requests, panels, headlines, scripts, cells: texts(document, "td") };
      const bytes = [...new TextEncoder().encode(JSON.stringify(seen))];
      const hex = bytes.map((byte) => byte.toString(16).padStart(2, "0")).join("");
      document.documentElement.innerHTML = `<body data-seen="${hex}"></body>`;
    }, 100);
  });
})();
