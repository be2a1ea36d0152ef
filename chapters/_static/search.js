// Ranks the SECTIONS that lobster_analysis/book/search.py wrote, and lists them by chapter.
{
  const SPELLINGS = [
    [/\bmolt/g, "moult"], [/iz(e|ing|ation)/g, "is$1"], [/behavior/g, "behaviour"],
    [/\bmodeling/g, "modelling"], [/\bsublegal/g, "undersised"], [/\bcpue\b/g, "catch rate"],
  ];
  const MINOR = new Set("a an and for in is of on the to with".split(" "));

  const respelt = (text) =>
    SPELLINGS.reduce((so_far, [from, to]) => so_far.replace(from, to), text.toLowerCase());
  const stem = (word) => word.replace(/(?<=.{4})(ing|ed|es|e)$|(?<=.{2}[^s])s$/, "");
  const stems = (text) => (respelt(text).match(/[\p{L}\p{N}]+/gu) ?? []).map(stem);
  const phrase = (text) => ` ${stems(text).join(" ")} `;
  const count = (text, part) => text.split(part).length - 1;

  const query = new URLSearchParams(location.search).get("q") ?? "";
  const whole = phrase(query);
  const major = stems(query).filter((word) => !MINOR.has(word));
  const wanted = major.length ? major : stems(query);

  // A title that holds the phrase outweighs any number of mentions, and a chapter an appendix.
  function score({ chapter, numbered, title, text }) {
    const [heading, body] = [phrase(title), phrase(text)];
    if (!wanted.length || !wanted.every((word) => (heading + body).includes(` ${word} `))) return 0;
    const inTitle = !heading.includes(whole) ? 0 : title === chapter ? 100 : 10;
    const exact = heading === whole ? 20 : 0;
    const mentions = 2 * Math.log1p(count(body, whole.trimEnd()));
    return (0.1 + inTitle + exact + mentions) * (numbered ? 1 : 0.3);
  }

  function excerpt(text) {
    const sentences = text.split(/(?<=[.?]) (?=[A-Z0-9])|\s*¶\s*/);
    const matches = (sentence) =>
      wanted.filter((word) => phrase(sentence).includes(` ${word} `)).length +
      phrase(sentence).includes(whole);
    const best = sentences.reduce((a, b) => (matches(b) > matches(a) ? b : a));
    return best.length > 300 ? best.slice(0, best.lastIndexOf(" ", 300)) + " …" : best;
  }

  const element = (tag, properties, ...children) => {
    const made = Object.assign(document.createElement(tag), properties);
    made.append(...children);
    return made;
  };

  const hits = SECTIONS.map((section) => ({ ...section, score: score(section) }))
    .filter((hit) => hit.score)
    .sort((a, b) => b.score - a.score);
  const chapters = [...new Set(hits.map((hit) => hit.page))].map((page) => hits.filter((hit) => hit.page === page));
  // A chapter's best section counts in full, its second best by half, and so on.
  const total = (found) => found.reduce((sum, hit, place) => sum + hit.score / 2 ** place, 0);
  chapters.sort((a, b) => total(b) - total(a));

  const items = chapters.map((found) => {
    const sections = found.slice(0, 2).map(({ page, anchor, chapter, title, text }) => {
      const link = element("a", { href: `${page}#${anchor}` }, title);
      return element("p", { className: "context" }, ...(title === chapter ? [] : [link, ": "]), excerpt(text));
    });
    return element("li", {}, element("a", { href: found[0].page, className: "chapter" }, found[0].chapter), ...sections);
  });

  document.querySelector(".bd-search-container input").value = query;
  if (query) {
    const found = `${items.length || "No"} page${items.length === 1 ? "" : "s"} found.`;
    const list = element("ul", { className: "search" }, ...items);
    // Sphinx highlights these words on the page that is opened next.
    const highlighted = query.toLowerCase().replace(/\bmolt/g, "moult").split(/\s+/).filter((word) => !MINOR.has(word));
    list.addEventListener("click", () => localStorage.setItem("sphinx_highlight_terms", highlighted.join(" ")));
    document.getElementById("search-results").append(element("p", {}, found), list);
  }
}
