// Lays out the document that `pdf.py` describes. Every text arrives as data, and is never evaluated.
#let doc = json(bytes(sys.inputs.document))
#let (accent, ink, muted, pale, rule) = doc.colours.map(rgb)
#let (alarm, marker) = (rgb("#a3231b"), rgb("#fff1c2"))

#set document(title: doc.running_title)
#set text(font: doc.fonts, size: 9.5pt, fill: ink, lang: "en", region: "gb", hyphenate: false)
#set par(leading: 0.6em, spacing: 0.9em)
#set sub(typographic: false, size: 0.75em, baseline: 0.2em)
#set super(typographic: false, size: 0.75em)
#set page(
  paper: "a4",
  margin: (x: 20mm, top: 24mm, bottom: 22mm),
  header: text(8pt, fill: muted)[#doc.running_title #h(1fr) #if doc.is_draft { text(fill: alarm, weight: "bold")[DRAFT] }],
  footer: context text(8pt, fill: muted)[Made with cdmportal. Not a UNFCCC form. #h(1fr) Page #counter(page).display("1 of 1", both: true)],
)
#show heading.where(level: 1): it => block(above: 1.7em, below: 0.9em, sticky: true, text(14pt, fill: accent, it.body))
#show heading.where(level: 2): it => block(above: 1.5em, below: 0.8em, sticky: true, text(11pt, it.body))
#show heading.where(level: 3): it => block(above: 1.3em, below: 0.7em, sticky: true, text(9.5pt, fill: accent, it.body))

#let rich(pieces) = {
  // Hashes, file names and addresses may break anywhere, or they would run out of their cells.
  show regex("[!-~]{24,}"): it => it.text.clusters().map(box).join()
  for (words, style) in pieces {
    if style == "sub" { sub(words) }
    else if style == "sup" { super(words) }
    else if style == "bold" { strong(words) }
    else if style == "italic" { emph(words) }
    else if style == "bold italic" { strong(emph(words)) }
    else if style == "muted" { text(fill: muted, words) }
    else if style == "gap" { highlight(fill: marker, extent: 1pt, emph(words)) }
    else { words }
  }
}
#let caption(words) = block(above: 1.2em, below: 0.6em, sticky: true, text(8.5pt, weight: "bold", words))
#let listing(it) = {
  let items = it.items.map(((words, below)) => rich(words) + below.map(listing).join())
  if it.start == none { list(indent: 2mm, spacing: 0.75em, ..items) }
  else { enum(indent: 2mm, spacing: 0.75em, start: it.start, ..items) }
}
// A row moves to the next page whole, unless it is long.
#let cell(pieces, body) = table.cell(breakable: pieces.map(piece => piece.at(0).len()).sum(default: 0) > 500, body)
#let facts(rows) = rows.map(((label, value)) => (text(fill: muted, rich(label)), cell(value, rich(value)))).flatten()

#let draw(it) = if it.kind == "Heading" {
  heading(level: it.level, it.text)
} else if it.kind == "Paragraph" {
  if it.style == "notice" {
    block(width: 100%, fill: marker.lighten(50%), stroke: (left: 2pt + alarm), inset: 7pt, rich(it.text))
  } else if it.style == "note" { par(text(8.5pt, fill: muted, rich(it.text))) } else { par(rich(it.text)) }
} else if it.kind == "Facts" {
  set text(9pt)
  table(
    columns: (30%, 70%), inset: (x: 4pt, y: 4pt), stroke: (_, _) => (bottom: 0.5pt + rule),
    ..facts(it.rows),
  )
} else if it.kind == "Listing" {
  block(above: 0.9em, below: 0.9em, listing(it))
} else if it.kind == "Box" {
  set text(8.5pt)
  block(above: 1.2em, below: 1.2em, breakable: it.is_long, table(
    columns: (26%, 74%), inset: (x: 5pt, y: 4pt), stroke: 0.5pt + rule.darken(12%),
    table.header(table.cell(colspan: 2, fill: rule.lighten(40%), strong(rich(it.title)))),
    ..facts(it.rows),
  ))
} else if it.kind == "Table" {
  if it.caption != "" { caption(it.caption) }
  set text(8pt)
  let last = it.rows.len()
  block(below: 1.2em, breakable: it.is_long, table(
    columns: it.shares.map(share => share * 100%),
    inset: (x, _) => (x: 3.5pt, y: 3.5pt, left: if x - 1 in it.figures and x not in it.figures { 8pt } else { 3.5pt }),
    align: (x, y) => (if x in it.figures { right } else { left }) + (if y == 0 { bottom } else { top }),
    fill: (_, y) => if y == 0 { rule.lighten(40%) },
    stroke: (_, y) => (bottom: 0.5pt + if y == 0 { muted } else { rule }),
    table.header(..it.header.map(cell => strong(rich(cell)))),
    ..it.rows.enumerate(start: 1).map(((y, row)) => row.map(words => cell(
      words, if it.ends_in_total and y == last { strong(rich(words)) } else { rich(words) },
    ))).flatten(),
  ))
} else if it.kind == "Formula" {
  block(breakable: false, above: 1em, below: 1em, width: 100%, stroke: (left: 1.5pt + pale), inset: (left: 7pt, y: 2pt), {
    set par(spacing: 0.7em)
    par(text(8.5pt, rich(it.title)))
    for line in it.lines { par(hanging-indent: 1.5em, text(9pt, rich(line))) }
    if it.note.len() > 0 { par(text(8pt, fill: muted, rich(it.note))) }
  })
} else if it.kind == "Chart" {
  block(breakable: false, below: 1.2em, {
    caption(it.caption)
    image(bytes(it.svg), format: "svg", width: it.width * 1mm, alt: it.caption)
  })
} else if it.kind == "Picture" {
  block(breakable: false, above: 1.2em, below: 1.2em, {
    if it.caption != "" { caption(it.caption) }
    image(read(it.file, encoding: none), width: it.width * 1mm, alt: it.caption)
  })
}

#v(8mm)
#block(below: 6mm, text(24pt, fill: accent, weight: "bold", doc.title))
#block(below: 4mm, text(15pt, rich(doc.project)))
#block(below: 8mm, text(11pt, fill: muted, doc.subject))
#for it in doc.cover { draw(it) }
#pagebreak()
#show outline.entry.where(level: 1): set text(weight: "bold")
#outline(title: "Contents", depth: 2, indent: 1em)
#for it in doc.body { draw(it) }
