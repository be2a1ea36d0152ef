// The blocks arrive as strings, which Typst never reads as markup.
#let blocks = json(bytes(sys.inputs.blocks))
#let (accent, orange) = (rgb("#0b5394"), rgb("#c65d00"))
#set document(title: blocks.first().text)
#set page(paper: "a4", margin: (x: 16mm, y: 14mm), numbering: "1 of 1")
#set text(font: ("Libertinus Serif", "New Computer Modern Math", "DejaVu Sans"), size: 9.5pt, lang: "en", region: "gb")
#set par(spacing: 0.8em, leading: 0.5em)
#show heading: set text(fill: accent)
#show heading: set block(above: 1.1em, below: 0.6em)
#let small(body) = text(8pt, fill: luma(60), body)

#for (number, one) in blocks.enumerate() {
  let body = if one.lead != "" { strong(one.lead) + " " } + one.text
  if one.kind in ("h1", "h2") {
    heading(level: int(one.kind.last()), body)
  } else if one.kind == "caution" {
    block(width: 100%, below: 4pt, above: 3pt, inset: 3.5pt, fill: orange.lighten(94%), stroke: (left: 2pt + orange), text(8.5pt, body))
  } else if one.kind == "figure" {
    let picture = image(str(number) + ".png", width: 100%, alt: one.text)
    block(breakable: false, above: 0.8em, grid(columns: (110mm, 1fr), gutter: 5mm, align: horizon, picture, small(body)))
  } else if one.kind == "table" {
    let (top, ..rows) = one.rows
    block(breakable: false, above: 0.8em, below: 0.9em, {
      small(body)
      set text(8pt)
      table(
        columns: top.len(), inset: (x: 4pt, y: 2.5pt), stroke: none,
        table.hline(stroke: 0.6pt), table.header(..top.map(strong)), table.hline(stroke: 0.3pt),
        ..rows.flatten(), table.hline(stroke: 0.6pt),
      )
    })
  } else if one.kind == "p" {
    block(below: 7pt, body)
  } else {
    block(sticky: one.kind == "source", spacing: 6pt, small(body))
  }
}
