#let accent = rgb("#0b5394")
#set document(title: sys.inputs.title)
#set page(paper: "a4", margin: (x: 25mm, y: 26mm))
#set text(font: ("Libertinus Serif", "New Computer Modern Math", "DejaVu Sans"), size: 11pt, lang: "en", region: "gb")
#set par(justify: true, spacing: 0.95em)
#set smartquote(enabled: false)
#show link: set text(fill: accent)
#show raw: set text(size: 8.3pt)
#show raw.where(block: true): set par(justify: false)
#show raw.where(block: true): it => block(
  width: 100%, inset: (x: 6pt, y: if it.lang == none { 1pt } else { 6pt }), breakable: it.lines.len() > 14,
  fill: if it.lang != none { luma(244) }, it,
)

#set figure(numbering: none, gap: 0.7em)
#show figure: set block(above: 1.4em, below: 1.4em)
#show figure.caption: it => block(width: 100%, sticky: it.position == top, align(left, text(9.5pt, it.body)))
#show figure.where(kind: table): set figure.caption(position: top)
// A short table stays in one piece.
#show figure.where(kind: table): it => layout(area => {
  set block(breakable: measure(it, width: area.width).height > 90mm)
  it
})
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

#let horizontalrule = line(length: 100%)
#let equation(number, body) = grid(columns: (1fr, auto), align: center + horizon, body, number)
#let boxed(colour, body) = layout(area => block(
  width: 100%, inset: 8pt, fill: colour.lighten(94%), stroke: (left: 2pt + colour),
  breakable: measure(body, width: area.width).height > 45mm, text(10pt, body),
))
#let admonition(body) = boxed(accent, body)
#let warning(body) = boxed(rgb("#c65d00"), body)
#let solution(body) = boxed(rgb("#007a5a"), body)
#let data-source(body) = block(above: 0.7em, inset: (x: 6pt), breakable: false, text(8.5pt, fill: luma(70), body))
#let box-title(body) = block(sticky: true, below: 0.7em, strong(body))
#let before-output(body) = block(sticky: true, body)
#let printed(body) = block(above: 0.6em, stroke: (left: 0.6pt + luma(170)), body)
#let reference(body) = block(body)

#align(center + horizon)[
  #text(30pt, fill: accent, weight: "bold", sys.inputs.title)

  #text(14pt, sys.inputs.subtitle)
  #v(30%)
]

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
    block(above: 1.5em, sticky: true, text(fill: accent, smallcaps(name)))
  }
  block(above: 0.9em, strong(it))
}
// Only numbered sections are listed, and not those that every chapter has.
#show outline.entry.where(level: 2): it => {
  let title = repr(it.element.body)
  if title.contains(regex("\d\.\d")) and not title.contains(regex("Exercises|remember")) { it }
}
#{
  show link: set text(fill: black)
  set text(10pt)
  outline(depth: 2, indent: 1.2em)
}
