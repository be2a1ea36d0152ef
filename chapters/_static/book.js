// The switch for code, and what small screens need. This runs before the page is drawn.
{
  const root = document.documentElement;
  const KEY = "lobster-book-code";

  // A browser that is set to store nothing throws on any use of localStorage.
  function remembered(value) {
    try {
      if (value) localStorage.setItem(KEY, value);
      return localStorage.getItem(KEY);
    } catch {
      return null;
    }
  }
  root.dataset.code = remembered() ?? "hidden";

  function addCodeSwitch() {
    const label = document.createElement("label");
    label.className = "code-switch";
    label.innerHTML = '<input type="checkbox" role="switch"> Code and exercises';
    const input = label.firstChild;
    input.checked = root.dataset.code === "shown";
    input.addEventListener("change", () => {
      // Keep the paragraph that is being read where it is on the screen.
      const prose = document.querySelectorAll("article section:not(.code-only) > :is(h1, h2, p)");
      const reading = [...prose].find((one) => one.getBoundingClientRect().bottom > 60);
      const top = reading?.getBoundingClientRect().top;
      root.dataset.code = input.checked ? "shown" : "hidden";
      remembered(root.dataset.code);
      if (reading) scrollBy({ top: reading.getBoundingClientRect().top - top, behavior: "instant" });
    });
    document.querySelector(".article-header-buttons")?.prepend(label);
    if (location.hash === "#exercises" && !input.checked) {
      input.click();
      document.getElementById("exercises")?.scrollIntoView();
    }
    document.querySelector('.bd-toc-nav a[href="#exercises"]')?.parentElement.classList.add("code-only");
  }

  // Whatever is wider than the screen scrolls in its own box, under a line that says so.
  function signScrolling() {
    for (const image of document.querySelectorAll("article figure > img")) {
      const box = document.createElement("div");
      box.className = "picture";
      image.replaceWith(box);
      box.append(image);
    }
    const boxes = document.querySelectorAll("article :is(.picture, div.math, .pst-scrollable-table-container)");
    const sign = (box) => {
      const inner = box.querySelector("mjx-container") ?? box;
      const wide = inner.scrollWidth > inner.clientWidth + 2;
      if (wide === box.classList.contains("scrolls")) return;
      box.classList.toggle("scrolls", wide);
      if (wide) {
        inner.tabIndex = 0;
        box.insertAdjacentHTML("beforebegin", '<p class="scroll-sign">Scroll sideways →</p>');
      } else {
        box.previousElementSibling.remove();
      }
    };
    const signAll = () => boxes.forEach(sign);
    new ResizeObserver(() => requestAnimationFrame(signAll)).observe(document.body);
    addEventListener("load", () => Promise.resolve(window.MathJax?.startup?.promise).then(signAll));
  }

  function closeDrawerOnChoice() {
    document.querySelector(".bd-sidebar-secondary")?.addEventListener("click", (event) => {
      if (event.target.closest("a")) document.getElementById("pst-secondary-sidebar-checkbox").checked = false;
    });
  }

  // Sphinx is about to highlight any search terms, which would break the source of an equation.
  document.addEventListener("readystatechange", () => {
    document.querySelectorAll(".math").forEach((one) => one.classList.add("nohighlight"));
  });

  addEventListener("DOMContentLoaded", () => [addCodeSwitch, signScrolling, closeDrawerOnChoice].forEach((step) => step()));
}
