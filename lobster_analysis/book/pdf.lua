-- Maps the marks that pdf.py leaves in the HTML to the functions in pdf.typ.
local function wrap(call, blocks)
  return pandoc.Blocks { pandoc.RawBlock("typst", call .. "[") }
    .. pandoc.Blocks(blocks)
    .. pandoc.Blocks { pandoc.RawBlock("typst", "]") }
end

function Span(span)
  if span.attributes.anchor then
    return pandoc.RawInline("typst", "#metadata(none)<" .. span.attributes.anchor .. ">")
  elseif span.attributes.tex then
    return pandoc.Math("InlineMath", span.attributes.tex)
  elseif span.classes:includes("caption-number") then
    return pandoc.Strong(span.content)
  end
  return span.content
end

function Div(div)
  if div.attributes.tex then
    local maths = pandoc.Plain { pandoc.Math("DisplayMath", div.attributes.tex) }
    return wrap('#equation("' .. div.attributes.number .. '")', { maths })
  end
  local classes = {
    "data-source", "warning", "solution", "admonition", "box-title", "printed", "before-output",
    "part", "reference",
  }
  for _, class in ipairs(classes) do
    if div.classes:includes(class) then return wrap("#" .. class, div.content) end
  end
  return div.content
end

-- An exercise stays on the page of its solution, and a table with the line that calls it simulated.
function Para(para)
  local first = para.content[1]
  local exercise = first and first.t == "Strong" and pandoc.utils.stringify(first):match("^Exercise")
  if exercise or pandoc.utils.stringify(para) == "Simulated data." then
    return wrap("#block(sticky: true)", { para })
  end
end

function Image(image)
  image.attributes.width = "100%"
  return image
end
