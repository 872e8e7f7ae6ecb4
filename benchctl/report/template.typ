// Draws a Document (document.py). It arrives as JSON, so none of its text is ever read as markup.
#let doc = json(bytes(sys.inputs.document))

#let ink = rgb("1c3552")
#let quiet = luma(70)
#let rule = 0.4pt + luma(150)
#let shade = luma(235)
#let page-width = if doc.paper == "a4" { 210mm } else { 8.5in }
#let line-width = page-width - 40mm

// A figure, its sign and its unit stay on one line.
#let quantity = regex("[-−+±]?\b[\d.]{1,12} (m?W/c?m²|%|(mm|cm|[kMG]Hz|mW|dB[mi]?|[mµ]s)\b)")
#let paragraph-number = regex("\d{1,3}\.\d{1,4}(\(\w{1,3}\)){1,5}")
#let long-word = regex("\S{7,}")

// Text that stays inside `width`: a word wider than that may break after every fifth letter.
#let fit(words, width: line-width - 12mm) = {
  show quantity: box
  show paragraph-number: box
  show long-word: word => context {
    if measure(word).width <= width { return word }
    word.text.clusters().chunks(5).map(letters => box(letters.join())).join()
  }
  words
}

#let note(words) = text(size: 8.5pt, fill: quiet, words)

#let stamp = box(stroke: 1pt, inset: (x: 6pt, y: 3.5pt), text(weight: "bold", tracking: 1pt, doc.stamp))

#set document(title: doc.title + ": " + doc.subject, author: doc.issuer)
// Any other font fills in what these lack. Left to itself, typst may give Chinese its Japanese forms.
#set text(font: ("Libertinus Serif", "Noto Sans CJK SC", "Microsoft YaHei", "PingFang SC"))
#set text(size: 10pt, lang: "en", ligatures: false, hyphenate: false)
#set par(spacing: 0.9em, leading: 0.55em)
#set page(
  paper: if doc.paper == "a4" { "a4" } else { "us-letter" },
  margin: (x: 20mm, top: 25mm, bottom: 20mm),
  header: {
    set text(size: 8.5pt)
    block(inset: (bottom: 4pt), stroke: (bottom: rule), grid(
      columns: (1fr, auto, 1fr), column-gutter: 4mm, align: (left + bottom, bottom, right + bottom),
      fit(doc.subject, width: 60mm), if doc.stamp != "" { stamp },
      (strong(fit(doc.identifier, width: 60mm)), fit(doc.reference, width: 60mm))
        .zip((doc.identifier, doc.reference)).filter(((_, words)) => words != "").map(array.first).join(linebreak()),
    ))
  },
  footer: context note[#doc.footer #h(1fr) Page #counter(page).display("1 of 1", both: true)],
  foreground: if doc.stamp != "" {
    rotate(-50deg, text(size: 80pt, weight: "bold", fill: black.transparentize(94%), doc.stamp))
  },
)
#set heading(numbering: "1.1")
#show heading: set text(fill: ink)
#show heading.where(level: 1): set text(size: 13pt)
#show heading.where(level: 1): set block(above: 1.7em, below: 0.8em)
#show heading.where(level: 2): set text(size: 11pt)
#show heading.where(level: 2): set block(above: 1.3em, below: 0.7em)
#set table(stroke: rule, inset: (x: 3.5pt, y: 3.5pt))
#show table: set text(size: 9pt)
#show regex("\(m?W/c?m²\)"): box
#show math.equation: set align(left)
#show figure.caption: set text(size: 8.5pt)

#let mathematics(node) = {
  if node.kind == "variable" { return math.italic(symbol(node.text)) }
  if node.kind == "operator" { return [#symbol(node.text)] }
  if node.kind in ("word", "number") { return math.class("normal", math.upright(node.text)) }
  let parts = node.parts.map(mathematics)
  if node.kind == "row" { parts.join() }
  else if node.kind == "fraction" { math.frac(..parts) }
  else if node.kind == "power" { math.attach(parts.first(), tr: parts.last()) }
  else if node.kind == "subscript" { math.attach(parts.first(), br: parts.last()) }
  else if node.kind == "root" { math.sqrt(..parts) }
  else { $lr((#parts.first()))$ }
}

// A step's note stands beside it where there is room, and otherwise under it.
#let step(it, sticky: false) = block(above: 7pt, below: 7pt, breakable: false, sticky: sticky, context {
  let lines = it.lines.map(line => $&#mathematics(line)$.body)
  let equation = math.equation(block: true, mathematics(it.symbol) + lines.join(linebreak()))
  let width = measure(equation).width
  if width > line-width - 4mm { equation = scale(x: line-width - 4mm, y: auto, reflow: true, box(width: width, equation)) }
  let remark = {
    show regex("\w+_\w+"): name => name.text.split("_").first() + sub(name.text.split("_").last())
    note(it.note)
  }
  if it.note == "" { equation }
  else if width > line-width - 50mm { stack(spacing: 5pt, equation, remark) }
  else { grid(columns: (auto, 1fr), column-gutter: 8mm, align: (left, right + horizon), equation, remark) }
})

#let picture(it, width) = figure(
  image(it.file, width: width, alt: it.caption), gap: 3pt,
  caption: {
    fit(it.caption, width: width)
    if it.settings != "" [\ #text(size: 8pt, fill: quiet, fit(it.settings, width: width))]
  },
)

#let draw = (
  Heading: it => heading(level: 2, fit(it.text)),
  Paragraph: it => if it.style == "note" { block(note(fit(it.text))) } else { block(fit(it.text)) },
  Callout: it => block(width: 100%, stroke: 1.2pt + ink, inset: 9pt, above: 1.2em, breakable: false, {
    block(below: 8pt, text(size: 13pt, weight: "bold", fit(it.headline)))
    for (lead, words) in it.points { block(spacing: 7pt)[#strong(fit(lead)) #fit(words)] }
  }),
  Bullets: it => {
    set text(size: 9.5pt)
    list(spacing: 0.7em, ..it.items.map(fit))
  },
  Facts: it => table(
    columns: (42mm, 1fr), fill: (x, _) => if x == 0 { shade },
    ..it.rows.map(((label, value)) => (fit(label, width: 39mm), fit(value, width: line-width - 45mm))).flatten(),
  ),
  Table: it => {
    let room = it.shares.map(share => share * line-width - 7pt)
    // Measuring words is slow, so it is kept for the columns that may need it.
    let cells(row) = row.zip(room, it.wraps).map(((words, width, wraps)) => if wraps { fit(words, width: width) } else { words })
    set table.cell(breakable: it.tall)
    show table: set text(size: 8.5pt)
    block(breakable: it.tall or it.rows.len() > 7, table(
      columns: it.shares.map(share => share * 1fr),
      align: it.numeric.map(numeric => horizon + if numeric { right } else { left }),
      fill: (_, y) => if y == 0 { shade },
      table.header(..it.headings.map(strong)),
      ..it.rows.enumerate().map(((at, row)) => if at in it.marked { cells(row).map(strong) } else { cells(row) }).flatten(),
    ))
  },
  Working: it => block(width: 100%, stroke: (left: 1.5pt + luma(170)), inset: (left: 9pt, y: 2pt), above: 1.1em, below: 1.1em, breakable: it.steps.len() > 5, {
    block(sticky: true, text(size: 9.5pt, weight: "bold", fit(it.title)))
    // Where a long one breaks, two steps stay with its title and two with its outcome.
    for (at, each) in it.steps.enumerate() { step(each, sticky: at == 0 or at + 2 >= it.steps.len() and it.outcome != "") }
    if it.outcome != "" { block(text(size: 9.5pt, fit(it.outcome))) }
  }),
  Figure: it => picture(it, 0.84 * line-width),
  Gallery: it => grid(
    columns: (1fr, 1fr), column-gutter: 4mm, row-gutter: 3mm,
    ..it.figures.map(each => grid.cell(breakable: false, picture(each, line-width / 2 - 2mm))),
  ),
  Signatures: it => block(breakable: false, table(
    columns: (26mm, 1fr, 1fr, 30mm), align: horizon, fill: (_, y) => if y == 0 { shade },
    inset: (x, y) => (x: 3.5pt, y: if x == 2 and y > 0 { 5mm } else { 3.5pt }),
    [], ..it.headings.map(strong),
    ..it.rows.map(((role, ..rest)) => (fit(role, width: 23mm), ..rest.map(fit.with(width: 50mm)))).flatten(),
  )),
)

// A paragraph stays with what it introduces. What is `signed` ends on the page of the signatures.
#let flow(blocks, signed: false) = for (at, it) in blocks.enumerate() {
  let leads = if at + 1 < blocks.len() { it.type == "Paragraph" and it.style == "plain" } else { signed }
  let drawn = draw.at(it.type)(it)
  if leads { block(sticky: true, drawn) } else { drawn }
}

#let front = {
  set heading(numbering: none, outlined: false)
  if doc.issuer != "" {
    grid(
      columns: (1fr, auto), column-gutter: 8mm, align: horizon,
      {
        text(size: 12pt, weight: "bold", fit(doc.issuer, width: 110mm))
        for line in doc.letterhead [\ #note(fit(line, width: 110mm))]
      },
      if doc.logo != none { image(doc.logo.file, width: doc.logo.width_mm * 1mm, alt: "Logo") },
    )
  }
  block(above: 1.4em, below: 1.1em, text(size: 20pt, weight: "bold", fill: ink, doc.title))
  flow(doc.front)
}

// Page one shrinks to hold all that belongs on it, but not until it is hard to read.
#let cover = layout(page => {
  let sized(share) = block(width: page.width / share, front)
  let share = (1, 0.94, 0.88, 0.82, 0.76).find(share => measure(sized(share)).height * share <= page.height)
  if share in (1, none) { front } else { scale(share * 100%, reflow: true, sized(share)) }
})
#if doc.cover { cover + pagebreak() } else { front }
#for (at, section) in doc.sections.enumerate() {
  heading(fit(section.title))
  flow(section.blocks, signed: at + 2 == doc.sections.len())
}
