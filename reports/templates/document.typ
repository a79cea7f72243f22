{# Users' text enters only through the `quoted` filter, as a string, and is never read as markup. #}
#let ink = rgb("1c2733")
#let soft = rgb("55616e")
#let rule = rgb("dbe1e7")
#let red = rgb("b23600")
#let amber = rgb("8a5700")
#set document(title: {{ (document.title ~ " " ~ document.number)|quoted }}, author: {{ document.subject|quoted }}, date: datetime(year: {{ document.issued.year }}, month: {{ document.issued.month }}, day: {{ document.issued.day }}))
#set text(font: ("Liberation Sans", "Arial", "Helvetica", "DejaVu Sans", "Libertinus Serif"), size: 9.5pt, fill: ink, lang: "en")
#set par(leading: 0.55em, spacing: 0.9em)
#set page(paper: "a4", margin: (x: 18mm, top: 18mm, bottom: 20mm), header: context {
  let sections = heading.where(level: 1, outlined: true)
  let begun = query(selector(sections).before(here())).at(-1, default: none)
  let next = query(selector(sections).after(here())).at(0, default: none)
  let fresh = next != none and next.location().page() == here().page() and next.location().position().y < 30mm
  if begun != none and not fresh { text(8pt, soft, [#begun.body, continued]) }
}, footer: context text(8pt, soft, grid(
  columns: (1fr, auto), gutter: 1em,
  {{ (document.subject[:70] ~ " · " ~ document.title ~ " " ~ document.number)|quoted }},
  [Page #counter(page).display() of #counter(page).final().first()],
)))
#let titled(level, title, clause) = block(sticky: true, width: 100%, above: if level == 1 { 3em } else { 1.5em }, below: 0.8em,
  stroke: if level == 1 { (bottom: 1pt + ink) } else { none }, inset: (bottom: if level == 1 { 5pt } else { 0pt }),
  grid(columns: (1fr, auto), gutter: 1em, align: bottom,
    heading(level: level, numbering: if level == 1 { "1." } else { none }, title),
    if clause != none { text(8pt, soft, "Clause " + clause) }))
#show heading.where(level: 1): set text(14pt)
#show heading.where(level: 2): set text(10.5pt)
#let marked = (
  "Out of control": red, "action": red, "fail": red, "unsatisfactory": red, "MISS": red, "open": red, "outgrown": red, "may not stay": red, "h": amber, "k": amber, "h, k": amber,
  "Warning": amber, "warning": amber, "conditional fail": amber, "questionable": amber,
)
#let sheet(kinds, widths, head, verdicts, cells) = {
  set text(8.2pt)
  table(
    columns: widths,
    align: (x, y) => (if kinds.at(x) == "n" { right } else { left }) + (if y == 0 { bottom } else { top }),
    stroke: (x, y) => (bottom: if y == 0 { 0.6pt + soft } else { 0.4pt + rule }),
    inset: (x, y) => (left: if x > 0 and kinds.at(x - 1) == "n" and kinds.at(x) != "n" { 8pt } else { 0pt }, right: if x + 1 == kinds.len() { 0pt } else { 8pt }, y: 3.4pt),
    table.header(..head.map(name => text(soft, weight: "bold", name))),
    ..cells.enumerate().map(((place, cell)) => table.cell(breakable: cell.len() > 1500, {
      let state = cell.split(regex(" \\(|, left out")).first()
      if state in marked and head.at(calc.rem(place, head.len())) == verdicts { text(marked.at(state), weight: "bold", cell) } else { cell }
    })),
  )
}
#let attention(words) = block(width: 100%, fill: rgb("fdf3e3"), stroke: (left: 2.5pt + amber), inset: 7pt, words)
#let picture(svg, caption) = block(breakable: false, {
  image(bytes(svg), format: "svg", width: 100%, alt: caption)
  v(-0.5em)
  text(8pt, soft, caption)
})
{% macro show(blocks) %}
{% for block in blocks %}
{% if block.kind == "table" %}
#block(breakable: {{ "true" if block.rows|length > 15 or block|size > 2500 else "false" }}, sheet({{ block.layout|quoted }}, ({{ block|widths }}), ({% for name in block.headers %}{{ name|quoted }},{% endfor %}), {{ block.verdicts|quoted }}, ({{ block|cells }})))
{% elif block.kind == "heading" %}
#titled(2, {{ block.text|quoted }}, {{ block.clause|quoted }})
{% elif block.kind == "chart" and pictures.svg(block) %}
#picture({{ pictures.svg(block)|literal }}, {{ block.caption|quoted }})
{% elif block.kind == "chart" %}
#attention({{ pictures.note(block)|quoted }})
{% elif block.tone == "attention" %}
#attention({{ block.text|quoted }})
{% else %}
#block(sticky: {{ "true" if loop.previtem is defined and loop.previtem.kind == "heading" or loop.index <= 2 else "false" }}, text({{ "8.2pt, soft, " if block.tone == "quiet" }}{{ block.text|quoted }}))
{% endif %}
{% endfor %}
{% endmacro %}

#text(11pt, soft, {{ document.title|quoted }})
#v(-0.3em)
#block(text(20pt, weight: "bold", {{ document.subject|quoted }}))
#block(width: 100%, fill: rgb("f4f6f8"), inset: 8pt, grid(columns: {{ document.facts|length }} * (auto,), column-gutter: 2.4em,
{% for name, value in document.facts.items() %}
  [#text(8pt, soft, {{ name|quoted }}) \ #strong({{ value|quoted }})],
{% endfor %}
))
{{ show(document.summary) }}
{% if document.sections|length > 1 %}
#pagebreak()
#outline(title: [Contents], depth: 1)
{% endif %}
{% if document.signatures %}
#block(breakable: false, above: 2em, {
  text(10.5pt, weight: "bold", "Approval")
{% for role in document.signatures %}
  v(2.6em)
  grid(columns: (2fr, 1fr, 2fr), gutter: 1.5em, stroke: (top: 0.6pt + ink), inset: (top: 4pt), ..({{ (role ~ " (name)")|quoted }}, "Date", "Signature").map(word => text(8pt, soft, word)))
{% endfor %}
})
{% endif %}
{% for section in document.sections %}

#titled(1, {{ section.title|quoted }}, {{ section.clause|quoted }})
{{ show(section.blocks) }}
{% endfor %}
{# Placed, so that it never has a page to itself. #}
#place(dy: 0.7em, text(8pt, soft, {{ ("End of " ~ document.title|lower ~ " " ~ document.number ~ ". Clauses are those of ISO/IEC 17025:2017.")|quoted }}))
