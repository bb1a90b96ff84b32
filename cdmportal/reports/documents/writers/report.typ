// Lays out the document that `pdf.py` describes. Every text arrives as data, and is never evaluated.
#let doc = json(bytes(sys.inputs.document))
#let (accent, ink, muted, pale, rule) = doc.colours.map(rgb)
#let (alarm, marker) = (rgb("#a3231b"), rgb("#fff1c2"))

#set document(title: doc.running_title)
#set text(font: doc.fonts, size: 9.5pt, fill: ink, lang: "en", region: "gb", hyphenate: false)
#set par(leading: 0.6em, spacing: 1.1em)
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

#let unbroken(words) = words.text.replace(" ", "\u{a0}")
#let rich(pieces) = {
  // Hashes, file names and addresses may break anywhere, or they would run out of their cells.
  show regex("[!-~]{24,}"): it => it.text.clusters().map(box).join()
  show regex("\\d %"): unbroken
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

#show math.equation: set text(10pt, font: ("New Computer Modern Math", ..doc.fonts))
#show math.equation.where(block: true): set align(left)
#let line-of(parts) = parts.map(it => if it.part == "Atom" {
  if it.kind != "sign" { text(it.text) } else { math.class(if it.text in "=>≤" { "relation" } else { "binary" }, symbol(it.text)) }
} else if it.part == "Symbol" {
  if it.subscript == "" { text(it.base) } else { math.attach(text(it.base), b: text(it.subscript)) }
} else if it.part == "Fraction" {
  math.frac(line-of(it.top), line-of(it.bottom))
} else if it.part == "Power" {
  math.attach(line-of(it.base), t: line-of(it.exponent))
} else if it.part == "Sum" {
  math.attach($sum$.body, b: text(it.index)) + h(0.15em) + line-of(it.body)
} else if it.part == "Brackets" {
  let (opening, closing) = it.marks.clusters().map(symbol)
  math.lr([#opening#line-of(it.body)#closing])
} else if it.part == "Cases" {
  math.cases(gap: 0.4em, ..it.rows.map(((value, test)) => math.display(line-of(value)) + $&quad$.body + line-of(test)))
}).join()
// A line that cannot be broken is made smaller, until it fits.
#let equation(lines) = layout(room => stack(spacing: 6pt, ..lines.enumerate().map(((number, parts)) => {
  let line = box(pad(left: if number > 0 { 8mm } else { 0mm }, math.equation(block: true, line-of(parts))))
  let width = measure(line).width
  if width > room.width { scale(room.width / width * 100%, reflow: true, box(width: width, line)) } else { line }
})))

// A table's cells may be too narrow for a whole date.
#let with-whole-dates(body) = {
  show regex("\\b\\d{1,2} [A-Z][a-z]{2} \\d{4}\\b"): unbroken
  body
}

#let draw(it) = if it.kind == "Heading" {
  heading(level: it.level, it.text)
} else if it.kind == "Paragraph" {
  if it.style == "notice" {
    block(width: 100%, fill: marker.lighten(50%), stroke: (left: 2pt + alarm), inset: 7pt, rich(it.text))
  } else {
    let words = par(if it.style == "note" { text(8.5pt, fill: muted, rich(it.text)) } else { rich(it.text) })
    if it.sticky { block(sticky: true, words) } else { words }
  }
} else if it.kind == "Facts" {
  set text(9pt)
  block(breakable: it.is_long, table(
    columns: (30%, 70%), inset: (x: 4pt, y: 4pt), stroke: (_, _) => (bottom: 0.5pt + rule),
    ..facts(it.rows),
  ))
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
  set text(8pt * it.scale)
  show regex("\\S{" + str(it.longest_word + 1) + ",}"): word => word.text.clusters().map(box).join()
  let last = it.rows.len()
  block(below: 1.2em, breakable: it.is_long, table(
    columns: it.shares.map(share => share * 100%),
    inset: (x, _) => (x: 0.44em, y: 3.5pt, left: if x - 1 in it.figures and x not in it.figures { 1em } else { 0.44em }),
    align: (x, y) => (if x in it.figures { right } else { left }) + (if y == 0 { bottom } else { top }),
    fill: (_, y) => if y == 0 { rule.lighten(40%) },
    stroke: (_, y) => (bottom: 0.5pt + if y == 0 { muted } else { rule }),
    table.header(..it.header.map(cell => strong(rich(cell)))),
    ..it.rows.enumerate(start: 1).map(((y, row)) => row.map(words => cell(
      words, if it.ends_in_total and y == last { strong(rich(words)) } else { rich(words) },
    ))).flatten(),
  ))
} else if it.kind == "Formula" {
  let label(words) = text(8pt, fill: muted, words)
  let rows = ()
  if it.in_symbols.len() > 0 { rows.push((label[Equation], equation(it.in_symbols))) }
  if it.legend.len() > 0 { rows.push((grid.cell(align: top, label[Where]), text(8pt, rich(it.legend)))) }
  for (words, lines) in it.workings { rows.push((label(words), equation(lines))) }
  block(breakable: false, above: 1.3em, below: 1.3em, width: 100%, stroke: (left: 1.5pt + pale), inset: (left: 7pt, y: 2pt), {
    block(below: 8pt, text(8.5pt, rich(it.title)))
    grid(columns: (27mm, 1fr), column-gutter: 3mm, row-gutter: 8pt, align: horizon, ..rows.flatten())
    if it.note.len() > 0 { block(above: 8pt, text(8pt, rich(it.note))) }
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
#for it in doc.cover { with-whole-dates(draw(it)) }
#pagebreak()
#show outline.entry.where(level: 1): set text(weight: "bold")
#outline(title: "Contents", depth: 2, indent: 1em)
#for it in doc.body { if it.kind in ("Paragraph", "Facts", "Box") { with-whole-dates(draw(it)) } else { draw(it) } }
