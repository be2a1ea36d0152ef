#let accent = rgb("#0b5394")
#let with-code = sys.inputs.edition == "student"
#let code-only(body) = if with-code { body }
#set document(title: sys.inputs.title)
#set page(paper: "a4", margin: (x: 25mm, y: 26mm))
#set text(font: ("Libertinus Serif", "New Computer Modern Math", "DejaVu Sans"), size: 11pt, lang: "en", region: "gb")
#set par(justify: true, spacing: 1.15em)
#set smartquote(enabled: false)
// A link to something that this edition leaves out becomes plain text.
#show link: it => context {
  if type(it.dest) == label and query(it.dest).len() == 0 { it.body }
  else if type(it.dest) == location { it }
  else { text(fill: accent, it) }
}
#show raw: set text(size: 8.3pt)
#show raw.where(block: true): set par(justify: false)
#show raw.where(block: true): it => block(
  width: 100%, inset: (x: 6pt, y: if it.lang == none { 1pt } else { 6pt }), breakable: it.lines.len() > 14,
  fill: if it.lang != none { luma(244) }, it,
)

#set figure(numbering: none, gap: 0.7em, placement: auto)
#set place(clearance: 1.8em)
#let at-foot(body) = { set figure(placement: bottom); body }
#let long-table(body) = { set figure(placement: none); show figure: set block(breakable: true); body }
#show figure: set block(above: 1.4em, below: 1.4em)
#show figure.caption: it => block(width: 100%, sticky: it.position == top, align(left, text(9.5pt, it.body)))
#show figure.where(kind: table): set figure.caption(position: top)
#set table(inset: (x: 5pt, y: 3.8pt), stroke: (_, y) => (top: if y == 0 { 0.7pt } else { 0pt }, bottom: 0.7pt))
#set table.hline(stroke: 0.4pt)
#show table: set text(9pt, number-width: "tabular")
#show table: set par(justify: false, leading: 0.42em)
#show table: it => align(left, it)
#show list: it => { show list: set text(9pt); show list: set par(justify: false); it }
#show table.cell.where(y: 0): strong

#let current-part = state("part", none)
#let part(name) = { pagebreak(weak: true); current-part.update(name); [#metadata(name)<part>] }
#show heading: set par(justify: false)
#show heading: set text(fill: accent, hyphenate: false)
#show heading.where(level: 1): it => {
  pagebreak(weak: true)
  context text(10pt, fill: luma(90), weight: "regular", smallcaps(current-part.get()))
  block(above: 1em, below: 1.1em, sticky: true, text(21pt, it.body))
}
#show heading.where(level: 2): set block(above: 1.6em, below: 0.8em)

#show terms: it => for entry in it.children {
  block(spacing: 0.65em, par(hanging-indent: 1.5em)[#strong(entry.term)#h(0.8em)#{
    show block: inner => inner.body
    show parbreak: none
    entry.description
  }])
}

#let horizontalrule = line(length: 100%)
#let equation(number, body) = grid(columns: (1fr, auto), align: center + horizon, body, number)
#let boxed(colour, body) = layout(area => block(
  width: 100%, inset: 8pt, fill: colour.lighten(94%), stroke: (left: 2pt + colour),
  breakable: measure(body, width: area.width).height > 45mm, text(10pt, body),
))
#let admonition(body) = boxed(accent, body)
#let warning(body) = boxed(rgb("#c65d00"), body)
#let data-source(body) = block(above: 0.7em, inset: (x: 6pt), breakable: false, text(8.5pt, fill: luma(70), body))
#let box-title(body) = block(sticky: true, below: 0.7em, strong(body))
// A chapter's last section comes after all its figures, and in one piece.
#let closing(body) = { place.flush(); block(breakable: false, above: 1.6em, body) }
#let before-output(body) = block(sticky: true, body)
#let printed(body) = block(
  above: 0.6em, inset: (left: 6pt), stroke: (left: 0.6pt + luma(170)),
  text(8.3pt, font: "DejaVu Sans Mono", { set par(justify: false); body }),
)
#let reference(body) = block(text(10pt, par(hanging-indent: 1.5em, justify: false, body)))

// These leave marks in the text, from which the front and back of the book are made.
#let imprint(body) = [#metadata(body)<imprint>]
#let solution(body) = [#metadata(body)<solution>]
#let listed(number, title) = [#metadata((number, title))<listed>]
#let indexed(term) = [#metadata((term, false))<indexed>]
#let indexed-strongly(term) = [#metadata((term, true))<indexed>]

#let page-of(mark) = link(mark.location(), str(mark.location().page()))
#let page-note(target) = context for mark in query(target) { text(0.85em)[~(p.~#page-of(mark))] }
#let chapter-of(mark) = query(heading.where(level: 1).before(mark.location())).last()

#let solutions() = context {
  let all = query(<solution>)
  if all.len() == 0 { return }
  heading[Solutions to the exercises]
  let (chapter, number) = (none, 0)
  for mark in all {
    if chapter-of(mark).location() != chapter {
      (chapter, number) = (chapter-of(mark).location(), 0)
      heading(level: 2, outlined: false, chapter-of(mark).body)
    }
    number += 1
    block(sticky: true, above: 1.2em, below: 0.6em)[*Exercise #number* (page #page-of(mark))]
    text(10pt, mark.value)
  }
}

#let index() = context {
  let entries = (:)
  for mark in query(<indexed>) {
    let (term, defines) = mark.value
    let pages = entries.at(term, default: (:))
    let page = str(mark.location().page())
    if defines or page not in pages {
      pages.insert(page, if defines { strong(page-of(mark)) } else { page-of(mark) })
    }
    entries.insert(term, pages)
  }
  if entries.len() == 0 { return }
  heading[Index]
  [A bold page gives a definition.]
  set text(9.5pt)
  set par(justify: false, hanging-indent: 1em, spacing: 0.65em)
  columns(2, for term in entries.keys().sorted(key: lower) {
    par[#term, #entries.at(term).values().join(", ")]
  })
}

#let back-matter() = {
  pagebreak(weak: true)
  current-part.update(none)
  solutions()
  index()
}

#if "cover" in sys.inputs {
  page(margin: 22mm, background: image(sys.inputs.cover, width: 100%), {
    set text(fill: white, hyphenate: false)
    set par(justify: false, leading: 0.35em)
    block(text(44pt, weight: "bold", sys.inputs.title.replace(" with", "\nwith")), below: 9mm)
    text(15pt, sys.inputs.subtitle)
    if with-code { place(bottom + left, text(13pt)[The student's edition, \ with code and solutions]) }
  })
} else {
  page(align(center + horizon)[
    #text(30pt, fill: accent, weight: "bold", sys.inputs.title)

    #text(14pt, sys.inputs.subtitle)
    #v(30%)
  ])
}

#context for mark in query(<imprint>) {
  show heading: none
  set heading(outlined: false)
  page(align(bottom, text(9.5pt, mark.value)))
}

#set page(numbering: "1", header: context {
  let chapters = query(heading.where(level: 1))
  let so-far = chapters.filter(it => it.location().page() <= here().page())
  if so-far.len() > 0 and so-far.last().location().page() < here().page() {
    text(9pt, fill: luma(90))[#sys.inputs.title #h(1fr) #so-far.last().body]
  }
})
#show outline.entry.where(level: 1): it => context {
  let name = current-part.at(it.element.location())
  let earlier = query(heading.where(level: 1).before(it.element.location(), inclusive: false))
  if name != none and current-part.at(earlier.last().location()) != name {
    block(above: 1.15em, sticky: true, text(fill: accent, smallcaps(name)))
  }
  block(above: 0.8em, strong(it))
}
#show outline.entry.where(level: 2): it => if repr(it.element.body).contains(regex("\d\.\d")) { it }
#{
  set text(10pt)
  set par(justify: false, leading: 0.5em)
  outline(depth: 2, indent: 1.2em)
  context if query(<listed>).len() > 0 {
    heading(level: 2, outlined: false, text(21pt)[Figures])
    for mark in query(<listed>) {
      let (number, title) = mark.value
      block(spacing: 0.5em, grid(
        columns: (2.6em, 1fr, 2em), align: (top, top, bottom + right),
        number, [#title #box(width: 1fr, repeat(gap: 0.15em)[.])], page-of(mark),
      ))
    }
  }
}
